/**
 * A named object has one root block:
 *
 *     0  the fields below; the rest up to 128 is spare
 *   128  31 x i32  bit per participant slot: it has a handle on the object
 *   256  UTF-8     name, kind, and settings as JSON
 *        the body, at a multiple of 128: the structure's own fixed part
 *
 * A root spans eight multiples of 32 bytes, which gives it eight tags that no other object has. The
 * first marks the root and its stored layouts; the other seven mark its data blocks, one at a time.
 */
export const Root = {
  version: 0, // i32, odd while a transaction has changed the object
  isDeleted: 4, // i32
  next: 8, // ref, in its directory chain or among the deleted
  nextDirty: 12, // ref
  flags: 16, // i32, ObjectFlag bits
  dataTag: 20, // i32, which of the seven is in use
  doomedTags: 24, // i32, bit per data tag: its blocks are garbage
  firstLayout: 28, // ref, the newest
  dataBytes: 32, // f64
  bodyOffset: 40, // f64
  bodyBytes: 48, // f64
  nameBytes: 56, // u32
  kindBytes: 60, // u32
  settingsBytes: 64, // u32
  kindVersion: 68, // u32
  attached: 128,
  text: 256,
} as const;

export const ObjectFlag = { lockFree: 1 } as const;

/** A stored record layout. Its id counts from 1 in the order of storing. */
export const StoredLayout = { next: 0, id: 4, byteLength: 8, text: 16 } as const;

export const DATA_TAG_COUNT = 7;
export const ALL_DATA_TAGS = (1 << DATA_TAG_COUNT) - 1;
export const MAX_NAME_BYTES = 255;
export const MAX_LAYOUTS = 0xffff;

export function rootTag(root: number): number {
  return Math.floor(root / 32);
}

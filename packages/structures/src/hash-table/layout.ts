/**
 * A hash table's body:
 *
 *     0  u32        how many entries there are
 *     4  u32        how many buckets there are, a multiple of 16
 *     8  2 x i32    the secret of the hash; the rest up to 64 is spare
 *    64  16 x ref   page 0
 *   128  192 x ref  the pages, or 0 for those past the last bucket
 *
 * A page is an array of buckets, and a bucket is the ref of its first entry. Pages 0 to 15 have 16
 * buckets each. From then on, eight pages make up each doubling of the table.
 */
export const Table = { size: 0, bucketCount: 4, seed: 8, firstPage: 64, pages: 128 } as const;
export const SEED_BYTES = 8;
export const PAGE_COUNT = 192;
export const BUCKET_BYTES = 4;
export const TABLE_BYTES = Table.pages + PAGE_COUNT * 4;

/** The table grows and shrinks by this many buckets, which always lie in one page. */
export const STEP_BUCKETS = 16;
export const MAX_BUCKETS = 2 ** 30;

/**
 * An entry is one block:
 *
 *    0  ref  the next in its bucket, which is sorted by hash, lowest bit first
 *    4  i32  the key's hash
 *    8  u16  the key's length
 *   10  u16  the value's layout id; 0 in a set
 *   12  u32  the value's length
 *   16       the key, padded with zeroes to a multiple of 4; then the value
 */
export const Entry = { next: 0, hash: 4, shape: 8, valueBytes: 12, key: 16 } as const;

/** The word at `Entry.shape`. */
export function shapeOf(keyLength: number, layoutId: number): number {
  return keyLength | (layoutId << 16);
}

export function keyLengthOf(shape: number): number {
  return shape & 0xffff;
}

export function layoutIdOf(shape: number): number {
  return shape >>> 16;
}

/** Where in an entry the value begins. */
export function valueStart(keyLength: number): number {
  return Entry.key + ((keyLength + 3) & ~3);
}

/** The page that holds `bucket` has 2 to this power buckets. */
export function pageBits(bucket: number): number {
  return 28 - Math.clz32(bucket | 0x80);
}

export function pageOf(bucket: number): number {
  const bits = pageBits(bucket);
  return ((bits - 4) << 3) + (bucket >>> bits);
}

export function placeInPage(bucket: number): number {
  return bucket & ((1 << pageBits(bucket)) - 1);
}

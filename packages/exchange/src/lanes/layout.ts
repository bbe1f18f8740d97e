import { SIGNAL_BYTES } from '@shmkit/pool/internal';

/**
 * A lane is one writer's ring of records. Its control block, from the first multiple of 128 at
 * least 8 bytes into an allocated block that begins with the ref of the next:
 *
 *     0  settings, changed under the pool's lock, and the anchor
 *   128  head
 *   256  tail
 *   384  a signal: a reader has made room
 *   512  the readers' state: claims in an exchange, cursors in a broadcast
 *
 * Records have positions, which count up for ever. The one at position p lies in slot p % ringSize.
 *
 * Readers use a control block without the lock, so it is never freed. It passes to a later writer,
 * whose positions go on from the head: whatever a reader that lags behind still tries then fails.
 */
export const LaneField = {
  /** i32. Odd while the lane is in use; raised when it is given to a writer and when it is retired. */
  tenancy: 0,
  owner: 4, // i32, the writer's owner id
  layoutId: 8, // i32
  recordBytes: 12, // i32, or VARIABLE
  ringSize: 16, // i32, a power of two
  capacity: 20, // i32
  stateBytes: 24, // i32
  slots: 28, // ref
  firstChunk: 32, // ref: where variable-size values lie
  source: 36, // ref: its producer's record
  maxDeliveries: 40, // i32, 0 for no limit
  dropIsCommitted: 44, // i32
  history: 48, // i32
  dropsOldest: 52, // i32
  serial: 56, // i32, the hub's laneRevision when this writer got the lane
  start: 64, // f64, the position of this writer's first record
  firstId: 72, // f64, that record's id
  /** f64. A position at most 2^25 behind the tail, which gives the high bits of head and tail. */
  anchor: 80,
  isRelayed: 88, // i32: each value is followed by its origin
  head: 128, // i32, the low bits of the position after the newest record
  intent: 132, // i32, in a channel or stream: the head that the writer is about to publish
  tail: 256, // i32, the low bits of the oldest position that the writer has not begun to overwrite
  freed: 384,
  state: 384 + SIGNAL_BYTES,
} as const;

/** From here up to the head, spare settings: zeroed for each new writer. */
export const SPARE_SETTINGS = 96;

export const NEXT_LINK_BYTES = 8;
export const VARIABLE = -1;

/** The slot of a variable-size value. A chunk is the ref of the next chunk, and then such values. */
export const Descriptor = {
  payload: 0, // ref
  byteLength: 4, // u32
  bytesSoFar: 8, // f64, of this writer's values up to and including this one
} as const;
export const DESCRIPTOR_BYTES = 16;

/**
 * A relayed lane carries records that were first sent elsewhere. Its values are of variable size,
 * and each is followed, from the next multiple of 8, by its origin. Descriptors leave the origin out.
 */
export const OriginField = {
  id: 0, // f64
  nameBytes: 8, // u32
  /** The first producer's id, as UTF-8. */
  name: 16,
} as const;

/** The distance between slots. */
export function strideOf(recordBytes: number): number {
  return recordBytes === VARIABLE ? DESCRIPTOR_BYTES : Math.max(8, Math.ceil(recordBytes / 8) * 8);
}

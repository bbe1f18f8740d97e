/**
 * The readers' state of an exchange's lane is three arrays of ringSize i32, written by consumers only:
 * claim words, and for records given back, the position and the number of deliveries so far.
 *
 * A claim word goes round:
 *
 *   settled(p - ringSize)   the record at p waits, once the head has passed it
 *   held(owner)             one compare-exchange takes it and says who has it
 *   RETURNED                given back, or taken from a dead holder; it becomes held again
 *   DROPPING                on its way to the dead letters or the bin, under the pool's lock
 *   settled(p)              acknowledged or dropped; the producer may overwrite it
 */
export const STATE_ARRAYS = 3;

export const KIND_MASK = 3;
export const HELD = 1;
export const RETURNED = 2;
export const DROPPING = 3;
/** DROPPING for a record that was never delivered, so that it can go back as such. */
export const DROPPING_UNDELIVERED = 4 | DROPPING;

export function isDropping(word: number): boolean {
  return (word & KIND_MASK) === DROPPING;
}

export function settled(position: number): number {
  return position << 2;
}

export function held(owner: number): number {
  return (owner << 2) | HELD;
}

export function holderOf(word: number): number {
  return word >>> 2;
}

/** A producer, as far as it outlasts its lanes and its process. */
export const SourceField = {
  next: 0, // ref
  owner: 4, // i32
  isNamed: 8, // i32: kept for a restart, even with no lane
  nameBytes: 12, // u32
  nextId: 16, // f64, as of the last lane that was retired
  firstDropped: 24, // ref, the newest
  dropRevision: 28, // i32
  reportedThrough: 32, // f64: consumedIds() has dealt with every id up to here,
  unreported: 40, // ref: but for these
  name: 64,
} as const;

/** Ids that were dropped and not consumed, from `first` to `last`. */
export const DroppedRange = { next: 0, reason: 4, first: 8, last: 16 } as const;
export const DROPPED_RANGE_BYTES = 24;

export const DropReason = { deadLetter: 1, discarded: 2 } as const;
export type DropReason = (typeof DropReason)[keyof typeof DropReason];

/** A u32 count, then from byte 8 that many pairs of f64: the first and the last id of a run. */
export const IdRuns = { count: 0, runs: 8 } as const;

export const DeadLetterField = {
  next: 0, // ref, the next newer
  layoutId: 4, // i32
  deliveries: 8, // i32
  nameBytes: 12, // u32
  valueBytes: 16, // u32
  id: 24, // f64
  serial: 32, // f64, counts from 1 in each exchange
  /** The value, and then its producer's id. */
  value: 48,
} as const;

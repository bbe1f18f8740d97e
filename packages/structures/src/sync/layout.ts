import { LINE_BYTES } from '@shmkit/pool/internal';

/**
 * A lock word, on a line of its own:
 *
 *   0  i32  bits 0-29: an owner id, or 0; then the two flags below
 *   4  i32  goes up when a holder is found dead
 */
export const Lock = { word: 0, deaths: 4 } as const;
export const LOCK_BYTES = LINE_BYTES;
export const OWNER_BITS = 2 ** 30 - 1;
/** The owner is still checking whether it may have the lock, and anyone may push it out. */
export const TENTATIVE = 1 << 30;
/** A holder died, and none has released the lock since. */
export const OWNER_DIED = 1 << 31;

/**
 * The waiter whose turn is next. These are hints: no value here can break exclusion.
 *
 *    0  i32  its owner id, or 0
 *    4  i32  what it needs, in the terms of the structure
 *    8  f64  when it began to wait, which also tells one wait from another
 *   16  f64  how long others stand back for it, in ms
 *   24  f64  when the last waiter that missed its turn began to wait
 */
export const Heir = { owner: 0, need: 4, sinceMs: 8, graceMs: 16, missedSinceMs: 24 } as const;
export const HEIR_BYTES = LINE_BYTES;

/**
 * A table of seats:
 *
 *     0  i32  how many seats have ever been used
 *   128       the seats. Each begins with an i32: an owner id, perhaps with CLEARING, or 0.
 */
export const SEAT_COUNT = 1024;
/** The owner is clearing the seat of a dead participant. */
export const CLEARING = 1 << 30;

export function seatTableBytes(seatBytes: number): number {
  return LINE_BYTES + SEAT_COUNT * seatBytes;
}

/** From the start of the table. Consecutive seats lie on different lines. */
export function seatOffset(seat: number, seatBytes: number): number {
  const lines = (SEAT_COUNT * seatBytes) / LINE_BYTES;
  return LINE_BYTES * (1 + (seat % lines)) + Math.floor(seat / lines) * seatBytes;
}

/**
 * A tally:
 *
 *     0  u64  bits 0-37: the common value. Bits 38-47: the seat that changed last.
 *             Bits 48-63: the low bits of that change's number.
 *   128       a table of the seats below
 */
export const COMMON_LIMIT = 2 ** 38;
/** Within the upper 32 bits. */
export const TallyBits = { commonMask: 0x3f, seatShift: 6, changeShift: 16 } as const;
export const TallySeat = {
  changes: 4, // i32, how many of its changes are confirmed
  shares: 8, // 2 x f64, its share after an even and after an odd number of changes
} as const;
export const TALLY_SEAT_BYTES = 32;
export const TALLY_BYTES = LINE_BYTES + seatTableBytes(TALLY_SEAT_BYTES);

/** An outcome, changed only in transactions. */
export const OutcomeField = {
  state: 0, // i32, an OutcomeState
  block: 4, // ref to its bytes
  byteLength: 8, // u32
  layoutId: 12, // i32, of a value
  generation: 16, // f64, goes up each time it is cleared
} as const;
export const OutcomeState = { empty: 0, value: 1, error: 2 } as const;
export const OUTCOME_BYTES = LINE_BYTES;

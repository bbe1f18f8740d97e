import { MAX_PARTICIPANTS, SIGNAL_BYTES } from '@shmkit/pool/internal';

/**
 * The hub is the one named object in an exchange's pool. Its body:
 *
 *     0  read on every receive, rarely written
 *   128  lists and totals, changed under the pool's lock
 *   256  a signal: there is something to receive
 *   384  a signal: a peer has joined
 *   512  seats, one for each participant slot
 */
export const HubField = {
  /** i32. Raised when a lane comes or goes, or a record is given back: readers then look around. */
  epoch: 0,
  seatLimit: 4, // i32, one more than the highest slot that has had a seat
  firstLane: 128, // ref
  laneRevision: 132, // i32, raised when a lane comes or goes
  firstSource: 136, // ref
  firstDeadLetter: 140, // ref, the oldest
  lastDeadLetter: 144, // ref
  retiredRecords: 152, // f64, sent through lanes that are gone
  retiredBytes: 160, // f64
  deadLettersMade: 168, // f64
  deadLettersKept: 176, // f64
  discarded: 184, // f64
  redelivered: 192, // i64, raised atomically without the lock
  readable: 256,
  joined: 256 + SIGNAL_BYTES,
  seats: 512,
} as const;

/** A seat counts only while its owner is alive, so a kill leaves nothing to clear. */
export const Seat = { owner: 0, role: 4, layoutId: 8 } as const;
export const SEAT_BYTES = 16;

export const Role = { writer: 1, reader: 2 } as const;
export type Role = (typeof Role)[keyof typeof Role];

export const HUB_BYTES = HubField.seats + MAX_PARTICIPANTS * SEAT_BYTES;

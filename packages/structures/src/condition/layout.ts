import { LINE_BYTES, SIGNAL_BYTES } from '@shmkit/pool/internal';
import { seatTableBytes } from '../sync/layout.js';

/** A line with the two counters below, the signal of those who wait, and a seat per waiting handle. */
export const Body = {
  epoch: 0, // i32, goes up with each notifyAll
  nextSeat: 4, // i32, where notifyOne looks first
  changed: LINE_BYTES,
  seats: LINE_BYTES + SIGNAL_BYTES,
} as const;

export const Seat = {
  epoch: 4, // i32. When it is not the body's, every call of this seat has been notified.
  asleep: 8, // i32, its calls that notifyOne has not picked
  inside: 12, // i32, those, and its notified calls that have not returned
} as const;
export const SEAT_BYTES = 16;
export const BODY_BYTES = Body.seats + seatTableBytes(SEAT_BYTES);

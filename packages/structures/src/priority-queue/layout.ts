import { SIGNAL_BYTES } from '@shmkit/pool/internal';
import { HEAD_BYTES } from '../radix/layout.js';

/**
 * A priority queue is a radix tree whose keys sort in the order of popping. Its body:
 *
 *     0  signal  a value has arrived
 *   128          the tree's head
 *   192  f64     the ticket of the next push
 *   200  f64     bytes of the values; the rest up to 256 is spare
 *
 * A key is the priority and then the ticket, a big-endian u64 that keeps equals in their order.
 *
 * A number is its f64, big-endian, with every bit flipped if it is negative and otherwise the sign
 * alone. -0 is written as 0, and marked by one more byte after the ticket.
 *
 * Text and bytes have 0xff added after each zero byte, and end with two zero bytes. So no priority
 * is the beginning of another, and the ticket never decides between different ones.
 */
export const Body = {
  signal: 0,
  tree: SIGNAL_BYTES,
  nextTicket: SIGNAL_BYTES + HEAD_BYTES,
  valueBytes: SIGNAL_BYTES + HEAD_BYTES + 8,
} as const;
export const BODY_BYTES = SIGNAL_BYTES + HEAD_BYTES + 64;

export const NUMBER_BYTES = 8;
export const TICKET_BYTES = 8;
export const AFTER_ZERO = 0xff;
export const END_BYTES = 2;

/** Of text or bytes. Even all zeros then fit in a key. */
export const MAX_PRIORITY_BYTES = 32_000;

import { SIGNAL_BYTES } from '@shmkit/pool/internal';

/**
 * A deque is a doubly linked list with a block for each value. Its body:
 *
 *     0  signal  a value has arrived
 *   128  ref     the front item
 *   132  ref     the back item
 *   136  f64     items
 *   144  f64     bytes of their values; the rest up to 192 is spare
 *
 * An item:
 *
 *    0  ref  its neighbour towards the front
 *    4  ref  its neighbour towards the back
 *    8  u32  value bytes
 *   12  u16  layout id, then two spare bytes
 *   16       the value
 */
export const Body = {
  signal: 0,
  ends: SIGNAL_BYTES,
  size: SIGNAL_BYTES + 8,
  valueBytes: SIGNAL_BYTES + 16,
} as const;
export const BODY_BYTES = SIGNAL_BYTES + 64;

export const Item = { neighbours: 0, valueBytes: 8, layoutId: 12, value: 16 } as const;

/** An end, as the offset of its ref within `Body.ends` and `Item.neighbours`. */
export const End = { front: 0, back: 4 } as const;
export type End = (typeof End)[keyof typeof End];

export function opposite(end: End): End {
  return end === End.front ? End.back : End.front;
}

import { alignUp } from '@shmkit/pool/internal';

/**
 * The body of a ring:
 *
 *     0  signal  something was written
 *   128  signal  something was read
 *   256  i32     the writer's cursor
 *   384  i32     the reader's cursor
 *   512  i32     the writer's owner id, or 0
 *   516  i32     the reader's owner id, or 0
 *   520          spare
 *   640          the items
 *
 * A cursor counts items up to `periodOf(capacity)`, and then starts again at 0.
 */
export const RingBody = {
  written: 0,
  read: 128,
  writeCursor: 256,
  readCursor: 384,
  writer: 512,
  reader: 516,
  items: 640,
} as const;

export const MAX_RING_CAPACITY = 2 ** 29;

/** A multiple of the capacity, and at least twice it, so that full and empty differ. */
export function periodOf(capacity: number): number {
  return Math.floor(2 ** 30 / capacity) * capacity;
}

export function ringBytes(capacity: number, itemBytes: number): number {
  return RingBody.items + alignUp(capacity * itemBytes, 8);
}

import { LINE_BYTES, MAX_PARTICIPANTS } from '@shmkit/pool/internal';

/**
 * The readers' state of a broadcast's lane is one cursor for each participant slot, 128 bytes apart:
 * an i32, the low bits of the oldest position that the subscriber seated there still needs.
 */
export const CURSORS_BYTES = MAX_PARTICIPANTS * LINE_BYTES;

export function cursorIndex(slot: number): number {
  return (slot * LINE_BYTES) / 4;
}

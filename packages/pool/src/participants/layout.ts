import { PARTICIPANTS } from '../file/layout.js';

/**
 * Each open handle on a pool is a participant, and has one slot:
 *
 *    0  i32  owner id: generation << 10 | slot. It stays after a close, for the next generation.
 *    4  i32  1 from open to close
 *    8  i32  pid, for messages only
 *   12  i32  thread id, for messages only
 *   16  f64  when it joined, for messages only
 *   24       spare
 *
 * It holds two locks on the file: number `slot`, which keeps the slot its own, and number `owner id`,
 * which says that it lives. With one lock a successor in the slot would make its dead predecessor
 * look alive.
 */
export const Participant = { owner: 0, isOpen: 4, pid: 8, threadId: 12, joinedAtMs: 16 } as const;

export const SLOT_BYTES = 32;
export const SLOT_BITS = 10;
const MAX_GENERATION = 2 ** 20 - 1;

/** As many as one signal has bits for. */
export const MAX_PARTICIPANTS = 992;

export function slotOffset(slot: number): number {
  return PARTICIPANTS + slot * SLOT_BYTES;
}

export function slotOf(owner: number): number {
  return owner & ((1 << SLOT_BITS) - 1);
}

/** Owner ids lie in [2^10, 2^30). */
export function nextOwner(slot: number, previousOwner: number): number {
  const generation = ((previousOwner >>> SLOT_BITS) % MAX_GENERATION) + 1;
  return (generation << SLOT_BITS) | slot;
}

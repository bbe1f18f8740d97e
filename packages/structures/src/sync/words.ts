import { MAX_PARTICIPANTS, type SharedObject, slotOf } from '@shmkit/pool/internal';
import { OWNER_BITS } from './layout.js';

/** A view of part of an object's body. It stays valid when the pool grows. */
export function wordsAt(object: SharedObject, offset: number, byteLength: number): Int32Array {
  return new Int32Array(object.memory.i32.buffer, object.body + offset, byteLength / 4);
}

/** Whether any participant, dead or alive, could have had this id. */
export function isOwnerId(owner: number): boolean {
  return owner > slotOf(owner) && owner <= OWNER_BITS && slotOf(owner) < MAX_PARTICIPANTS;
}

import type { SharedObject } from '@shmkit/pool/internal';
import { MAX_FREED_SINGLY } from './journal-room.js';

/**
 * Frees all `blockCount` data blocks of an object, inside a write. It needs no room, and only a
 * large object pays for a sweep of the whole pool.
 */
export function freeData(
  object: SharedObject,
  blockCount: number,
  forEachBlock: (visit: (block: number) => void) => void,
): void {
  if (blockCount > MAX_FREED_SINGLY) object.freeAll();
  else forEachBlock((block) => object.free(block));
}

import { alignUp, LINE_BYTES } from '@shmkit/pool/internal';
import { twinBytes } from '../fixed-slot/twin-records.js';

/**
 * The body of an object pool:
 *
 *     0  signal  an object was released
 *   128  i32     counts releases, modulo 2^32
 *   132          spare
 *   256  i32 x   for each object, its holder's owner id, or 0
 *                the objects as twin records, from a multiple of 128
 */
export const PoolBody = { released: 0, releaseCount: 128, holders: 256 } as const;

export function recordsOffset(capacity: number): number {
  return alignUp(PoolBody.holders + capacity * 4, LINE_BYTES);
}

export function objectPoolBytes(capacity: number, recordBytes: number): number {
  return recordsOffset(capacity) + capacity * twinBytes(recordBytes);
}

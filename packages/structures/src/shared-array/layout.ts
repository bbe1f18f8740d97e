import { alignUp } from '@shmkit/pool/internal';
import { twinBytes } from '../fixed-slot/twin-records.js';

/**
 * The body of an array of numbers is the numbers. That of an array of records:
 *
 *     0  signal  a writer has finished
 *   128  i32 x   for each record, the owner id of its writer, or 0
 *                the twin records, from a multiple of 8
 */
export const RecordBody = { unlocked: 0, writers: 128 } as const;

export const MAX_ARRAY_LENGTH = 2 ** 31 - 1;

export function recordsOffset(length: number): number {
  return alignUp(RecordBody.writers + length * 4, 8);
}

export function arrayBytes(holdsNumbers: boolean, length: number, elementBytes: number): number {
  if (holdsNumbers) return alignUp(length * elementBytes, 8);
  return recordsOffset(length) + length * twinBytes(elementBytes);
}

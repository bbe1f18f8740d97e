// Who has a file open, told by locks that the kernel drops when their holder dies.
import { randomBytes } from 'node:crypto';
import { dirname } from 'node:path';
import { LockType, OpenFlag } from '../system/binding.js';
import { type File, removeName } from '../system/file.js';
import type { FileFormat } from './format.js';
import { ATTACH_LENGTH, ATTACH_START } from './layout.js';

/** Counts `file` as a holder. False while someone is removing it. */
export function tryAttach(file: File): boolean {
  // Shared, because a read-only descriptor can take no other kind. Two handles on one byte (a
  // chance of 2^-48 a pair) would be counted as one, and nothing worse.
  return file.tryLock(LockType.shared, ATTACH_START + randomBytes(6).readUIntLE(0, 6), 1);
}

export function detach(file: File): void {
  file.tryLock(LockType.unlocked, ATTACH_START, ATTACH_LENGTH);
}

export function hasOtherHolders(file: File): boolean {
  return file.findLock(ATTACH_START, ATTACH_LENGTH) === LockType.shared;
}

export function countOtherHolders(file: File): number {
  const found = new Float64Array(2);
  const ranges = [[ATTACH_START, ATTACH_START + ATTACH_LENGTH]];
  let count = 0;
  // The kernel reports any one lock in a range, so look again on both sides of each.
  for (const [start, end] of ranges) {
    if (start >= end || file.findLock(start, end - start, found) !== LockType.shared) continue;
    count++;
    const [lockStart, lockLength] = found;
    ranges.push([start, lockStart], [lockLength === 0 ? end : lockStart + lockLength, end]);
  }
  return count;
}

/**
 * Removes the name if it still leads to `file` and nobody holds that. `file` must not be attached.
 * An opener checks the name after it attaches, so either it stops this or it sees the name gone.
 */
export function removeIfUnheld(
  file: File,
  format: Pick<FileFormat, 'headerBytes' | 'removed'>,
): void {
  const remover = file.reopen(OpenFlag.write);
  try {
    if (!remover.tryLock(LockType.exclusive, ATTACH_START, ATTACH_LENGTH)) return;
    try {
      format.removed?.(remover.readStart(format.headerBytes), dirname(file.path));
    } finally {
      if (remover.isLinked) removeName(file.path);
    }
  } finally {
    remover.close();
  }
}

// Touching a page that has no storage behind it, on a full file system, raises SIGBUS.
// So storage is claimed before any buffer covers it, where running out is an ordinary error.
import { native } from './binding.js';
import { type FileStatus, statusOf } from './file.js';
import { checked, errno, systemError } from './system-error.js';

interface Target {
  fd: number;
  path: string;
}

const output = new Float64Array(2);

function spaceOf({ fd, path }: Target): { freeBytes: number; inMemory: boolean } {
  checked(native().statSpace(fd, output), 'measure the file system of', path);
  return { freeBytes: output[0] < 0 ? Infinity : output[0], inMemory: output[1] === 1 };
}

/** Gives a range storage, extending the file if need be. A failure leaves the size as it was. */
export function allocate(file: Target, start: number, length: number): void {
  if (length === 0) return;
  const { fd, path } = file;
  const action = `allocate ${length} bytes for`;
  // Free space is read first: what a racing process allocates then counts twice, not never.
  const { freeBytes, inMemory } = spaceOf(file);
  const { allocatedBytes, size } = statusOf(fd, path);
  const mostPresentBytes = allocatedBytes - (allocatedBytes >= size ? start : 0);
  // What cannot fit is refused before it fills the file system for everyone else.
  if (length - mostPresentBytes > freeBytes) {
    throw systemError(-errno.ENOSPC, action, path);
  }
  // tmpfs undoes a failed call. A disk file system would keep the size that it had reached.
  if (!inMemory) checked(native().allocate(fd, start, length, true), action, path);
  checked(native().allocate(fd, start, length, false), action, path);
}

/** Makes a range of an existing file safe to touch, in case the file is sparse. */
export function fillHoles(
  file: Target,
  status: FileStatus,
  range: { start: number; length: number; readOnly: boolean },
): void {
  const holeBytes = status.size - status.allocatedBytes;
  if (holeBytes <= 0) return;
  if (!range.readOnly) return allocate(file, range.start, range.length);
  // On tmpfs even reading a hole takes a page. A reader cannot claim them; it can only check.
  const { freeBytes, inMemory } = spaceOf(file);
  if (inMemory && Math.min(holeBytes, range.length) > freeBytes) {
    throw systemError(-errno.ENOSPC, 'map the sparse file', file.path);
  }
}

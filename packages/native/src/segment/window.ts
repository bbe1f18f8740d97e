import { checkInteger } from '../arguments.js';
import type { BufferWindow } from '../system/mapping.js';
import { Segment } from './segment.js';

export type { BufferWindow };

/**
 * A buffer over part of a segment that can be detached alone. Closing the segment detaches it too.
 *
 * Detaching cannot recall a buffer that was transferred, or that the thread pool is still using.
 * An `isolated` window cuts those off from the file as well, at the price of a mapping of its own:
 * system calls, and a page fault for each page touched. Of a read-only segment it shows the file,
 * without the handle's private writes.
 */
export function openWindow(
  segment: Segment,
  byteOffset: number,
  byteLength: number,
  { isolated = false }: { isolated?: boolean } = {},
): BufferWindow {
  const { fd, path } = Segment.fileOf(segment);
  const offset = checkInteger("A window's byteOffset", byteOffset, 0, segment.size);
  const size = checkInteger("A window's byteLength", byteLength, 0, segment.size - offset);
  const mapping = Segment.mappingOf(segment);
  if (!isolated) return mapping.openWindow(offset, size);
  const { readOnly } = segment;
  return mapping.openIsolatedWindow({ fd, path, offset, size, maxSize: size, readOnly });
}

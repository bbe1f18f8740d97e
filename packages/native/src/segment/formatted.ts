import type { FileFormat } from './format.js';
import { type OpenOptions, toRequest } from './options.js';
import { Segment } from './segment.js';

/** Opens or creates a file of the given format. Keys of `options` that it does not know are ignored. */
export function openFormatted(name: string, options: OpenOptions, format: FileFormat): Segment {
  return Segment.openFormatted(toRequest(name, options, false), format);
}

/** The permission bits of a segment's file, for its side files to copy. */
export function fileMode(segment: Segment): number {
  return Segment.fileOf(segment).status().mode & 0o777;
}

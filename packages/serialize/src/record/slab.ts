import { allocateRegion, type Region } from '../region.js';
import type { Write } from './writers.js';

const SLAB_BYTES = 16 * 1024;

/**
 * Encodes each value into fresh bytes. An ArrayBuffer costs many times what encoding a small record
 * does, so records are cut from a slab, back to back and therefore aligned.
 */
export function slabEncoder(size: number, write: Write): (value: unknown) => Uint8Array {
  let slab: Region = allocateRegion(0);
  let buffer = slab.bytes.buffer;
  let used = 0;
  return (value) => {
    // A slab that a caller has transferred away has no length, and is replaced as a full one is.
    if (used + size > slab.bytes.length) {
      slab = allocateRegion(Math.max(1, Math.floor(SLAB_BYTES / size)) * size);
      buffer = slab.bytes.buffer;
      used = 0;
    }
    // The room is taken first, because a getter or a refinement may encode too.
    const byteOffset = used;
    const encoded = new Uint8Array(buffer, byteOffset, size);
    used += size;
    write(value, slab, byteOffset);
    return encoded;
  };
}

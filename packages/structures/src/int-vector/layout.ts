/**
 * The body of a vector:
 *
 *     0  i32       its length
 *     4            spare
 *   128  96 x ref  its chunks of i64, in order; 0 from the first that it does not need
 *
 * A chunk never moves. The first eight hold 64 elements each, and then each four are twice as long
 * as the four before, so the room to spare stays under a quarter of the length.
 */
export const Vector = { length: 0, chunks: 128 } as const;

export const MAX_LENGTH = 2 ** 31 - 1;
export const CHUNK_COUNT = 96;
export const BODY_BYTES = Vector.chunks + CHUNK_COUNT * 4;
export const ELEMENT_BYTES = 8;

const MIN_SHIFT = 6;

/** Log 2 of the length of the chunk that holds an element. */
function shiftOf(index: number): number {
  return Math.max(MIN_SHIFT, 29 - Math.clz32(index));
}

export function chunkOf(index: number): number {
  const shift = shiftOf(index);
  return (shift - MIN_SHIFT) * 4 + (index >> shift);
}

export function placeInChunk(index: number): number {
  return index & ((1 << shiftOf(index)) - 1);
}

export function chunkLength(chunk: number): number {
  return 1 << (MIN_SHIFT + Math.max(0, (chunk >> 2) - 1));
}

export function chunksFor(length: number): number {
  return length === 0 ? 0 : chunkOf(length - 1) + 1;
}

/** Up to this length a loop is faster than making a view. */
const SHORT_RUN = 64;

/** Copies between arrays that do not overlap. Unlike `Buffer.copy`, it takes offsets past 2^32. */
export function copyBytes(
  source: Uint8Array,
  sourceOffset: number,
  target: Uint8Array,
  targetOffset: number,
  byteLength: number,
): void {
  if (byteLength <= SHORT_RUN) {
    for (let at = 0; at < byteLength; at++) target[targetOffset + at] = source[sourceOffset + at];
  } else {
    const run = new Uint8Array(source.buffer, source.byteOffset + sourceOffset, byteLength);
    target.set(run, targetOffset);
  }
}

const FINAL_ROUNDS = 3;

/**
 * HalfSipHash-1-3 of the `byteLength` bytes that begin at `words[first]` and are padded with zeroes
 * to a whole word. It is a keyed function: without the seed, nobody can choose keys that collide.
 */
export function hashWords(
  words: Int32Array,
  first: number,
  byteLength: number,
  seed0: number,
  seed1: number,
): number {
  let v0 = seed0 | 0;
  let v1 = seed1 | 0;
  let v2 = seed0 ^ 0x6c796765;
  let v3 = seed1 ^ 0x74656462;
  const last = byteLength >> 2;
  const tail = (byteLength << 24) | (byteLength & 3 && words[first + last]);
  // The whole words come at the negative steps, the tail at 0, and then the final rounds.
  for (let step = (0 - last) | 0; step <= FINAL_ROUNDS; step = (step + 1) | 0) {
    let word = 0;
    if (step < 0) word = words[first + last + step];
    else if (step === 0) word = tail;
    else if (step === 1) v2 ^= 0xff;
    v3 ^= word;
    v0 = (v0 + v1) | 0;
    v1 = ((v1 << 5) | (v1 >>> 27)) ^ v0;
    v0 = (v0 << 16) | (v0 >>> 16);
    v2 = (v2 + v3) | 0;
    v3 = ((v3 << 8) | (v3 >>> 24)) ^ v2;
    v0 = (v0 + v3) | 0;
    v3 = ((v3 << 7) | (v3 >>> 25)) ^ v0;
    v2 = (v2 + v1) | 0;
    v1 = ((v1 << 13) | (v1 >>> 19)) ^ v2;
    v2 = (v2 << 16) | (v2 >>> 16);
    v0 ^= word;
  }
  return v1 ^ v3;
}

/** The order of entries: by hash, lowest bit first. Splitting a bucket then cuts it in one place. */
export function precedes(hash: number, other: number): boolean {
  const difference = hash ^ other;
  return (other & difference & -difference) !== 0;
}

/** Turns a hash into its place in that order, from 0 to 2^32 - 1, and back. */
export function reverseBits(word: number): number {
  let bits = ((word >>> 1) & 0x55555555) | ((word & 0x55555555) << 1);
  bits = ((bits >>> 2) & 0x33333333) | ((bits & 0x33333333) << 2);
  bits = ((bits >>> 4) & 0x0f0f0f0f) | ((bits & 0x0f0f0f0f) << 4);
  bits = ((bits >>> 8) & 0x00ff00ff) | ((bits & 0x00ff00ff) << 8);
  return ((bits >>> 16) | (bits << 16)) >>> 0;
}

/** The bits of a hash that a table of `bucketCount` buckets looks at, at most. */
export function maskFor(bucketCount: number): number {
  return -1 >>> Math.clz32(bucketCount - 1);
}

/** Drops the top bit if that bucket is yet to come. A branch would be mispredicted half the time. */
export function bucketFor(hash: number, bucketCount: number): number {
  const mask = maskFor(bucketCount);
  const bucket = hash & mask;
  return bucket & (mask >>> ((bucketCount - 1 - bucket) >>> 31));
}

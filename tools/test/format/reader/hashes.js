export function fnv1a(bytes) {
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 16777619) >>> 0, 2166136261);
}

/** HalfSipHash-1-3, with an 8-byte key and a 32-bit result. */
export function halfSipHash(key, bytes) {
  const [k0, k1] = [key.readUInt32LE(0), key.readUInt32LE(4)];
  const v = Uint32Array.of(k0, k1, k0 ^ 0x6c796765, k1 ^ 0x74656462);
  const rotate = (word, bits) => (word << bits) | (word >>> (32 - bits));
  const mix = (a, b, bits, ownBits) => {
    v[a] += v[b];
    v[b] = rotate(v[b], bits) ^ v[a];
    if (ownBits) v[a] = rotate(v[a], ownBits);
  };
  const round = () => {
    mix(0, 1, 5, 16);
    mix(2, 3, 8);
    mix(0, 3, 7);
    mix(2, 1, 13, 16);
  };
  const message = Buffer.concat([bytes], bytes.length - (bytes.length % 4) + 4);
  message[message.length - 1] = bytes.length;
  for (let at = 0; at < message.length; at += 4) {
    v[3] ^= message.readUInt32LE(at);
    round();
    v[0] ^= message.readUInt32LE(at);
  }
  v[2] ^= 0xff;
  for (let count = 0; count < 3; count++) round();
  return (v[1] ^ v[3]) >>> 0;
}

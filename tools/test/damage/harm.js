// Seeded damage to a file's bytes.
const PAGE_BYTES = 4096;
const EDGE_WORDS = [0, 1, 2, -1, -2, 0x7fffffff, -0x80000000, 0x40000000, 0xffff, 0x7ff80000];

const isText = (word) => (word & 0x80808080) === 0 && (word & 0x60000000) !== 0 && word & 0x6000;

/** The indexes of the words in use and of those beside them, which hold zeroes that matter. */
export function wordsInUse(bytes) {
  const words = new Int32Array(new Uint8Array(bytes).buffer);
  const found = new Set();
  words.forEach((word, index) => {
    // Names and layouts are long, and are all parsed by the same few functions.
    if (word === 0 || (isText(word) && index % 4 !== 0)) return;
    for (const near of [index - 1, index, index + 1]) if (near in words) found.add(near);
  });
  return [...found];
}

/** Each changes one word. Copying another makes references that look right, and loops. */
const wordChanges = [
  (word, random) => word ^ (1 << random.int(0, 31)),
  (word, random) => word ^ (random.int(1, 255) << (8 * random.int(0, 3))),
  (word, random) => word + random.pick([-2, -1, 1, 2]),
  (word, random) => random.pick(EDGE_WORDS),
  (word, random, other) => other,
  (word, random, other, fileBytes) => fileBytes / 8 - random.int(0, 3), // The last possible refs.
];

/** A damaged copy of `original`, and a description of the damage. */
export function harm(original, inUse, random) {
  const bytes = new Uint8Array(original);
  const words = new Int32Array(bytes.buffer);
  const roll = random.next();
  if (roll < 0.03) {
    const length = random.pick([random.pick(inUse) * 4, random.int(0, bytes.length - 1)]);
    return { bytes: bytes.subarray(0, length), description: `cut to ${length} bytes` };
  }
  if (roll < 0.13) {
    const length = random.pick([PAGE_BYTES, 512]);
    const start = Math.floor((random.pick(inUse) * 4) / length) * length;
    bytes.fill(0, start, start + length);
    return { bytes, description: `${length} bytes zeroed at ${start}` };
  }
  const changes = Array.from({ length: random.pick([1, 1, 2, 4, 12]) }, () => {
    const place = random.int(0, inUse.length - 1);
    const index = random.next() < 0.05 ? random.int(0, words.length - 1) : inUse[place];
    const other = words[inUse[place + random.int(-40, 40)] ?? random.pick(inUse)];
    const before = words[index];
    words[index] = random.pick(wordChanges)(before, random, other, bytes.length);
    return `${before} to ${words[index]} at ${index * 4}`;
  });
  return { bytes, description: changes.join(', ') };
}

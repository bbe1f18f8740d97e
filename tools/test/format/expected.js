// What the samples hold. `old` gives a record of the older layout: as stored, or as migrated.
import { expect } from 'vitest';

export const asStored = (price) => ({ symbol: 'OLD', price });
export const asMigrated = (price) => ({ symbol: 'OLD', cents: price * 100 });

export const ALLOCATORS = ['tlsf', 'logarithmic', 'simple'];
export const ERROR = {
  name: 'RangeError',
  message: 'too far',
  code: 'E_FAR',
  stack: 'RangeError: too far',
};
export const RAW_BLOCK = [7, 8, 9];

const quote = (cents) => ({ symbol: 'NEW', cents });
const times = (length, make) => Array.from({ length }, (_, index) => make(index));

export const structures = (old) => ({
  values: new Map([
    ['', null],
    ['plain', { list: [1, -2.5, 'é', true], bytes: Uint8Array.of(1, 2) }],
    ['odd', [undefined, -0, -255n, '\ud800', new Date('1970-01-02'), /a+/gi]],
    ['collections', [new Set([1]), new Map([[1, 2]]), Float32Array.of(0.5)]],
    ['objects', [{ $shmkit: 1 }, { __proto__: null, bare: 1 }]],
  ]),
  records: new Map().set('all', {
    flag: true,
    small: -5,
    safe: -9007199254740991,
    signed: -9223372036854775808n,
    unsigned: 18446744073709551615n,
    single: 0.25,
    double: 0.1,
    when: new Date('2001-09-09T01:46:40Z'),
    name: 'naïve 🙂',
    side: 'sell',
    only: 'one',
    samples: Uint16Array.of(1, 65535),
    list: [-1, 2],
    pair: [false, 4000000000],
    empty: null,
    present: 3,
    filled: 7,
    shape: { is: 'square', side: 9 },
  }),
  quotes: new Map().set('old', old(1.5)).set('new', quote(275)),
  squares: new Map(times(150, (root) => [root, root ** 2])),
  places: new Map().set({ x: 1, y: -1 }, 'höme'),
  numbers: new Set([NaN, 0, 1.5]),
  digests: new Set([Uint8Array.of(0, 255, 0), Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8, 9)]),
  words: Object.entries({ '': 0, te: 2, tea: 3, team: 4, tëst: 4 }),
  dense: times(60, (index) => [Uint8Array.of(7, 100 + index), Uint8Array.of(100 + index)]),
  deque: [{ symbol: 'FRONT', cents: 1 }, old(1.5), { symbol: 'BACK', cents: 2 }],
  'by number': [
    { priority: -1.5, value: 1 },
    { priority: -0, value: 3 },
    { priority: 2, value: 0 },
    { priority: 2, value: 2 },
    { priority: Infinity, value: 4 },
  ],
  'by text': [
    { priority: 'a', value: 2 },
    { priority: 'a\0b', value: 1 },
    { priority: 'b', value: 0 },
  ],
  'byte ring': [4, 5, 6],
  'record ring': [
    { x: 3, y: 0 },
    { x: 4, y: 0 },
  ],
  queue: ['', 'third', 'fourth'],
  stack: ['third', '', 'first'],
  shorts: [0, -2, -2],
  doubles: [0.1, 0],
  points: [undefined, { x: 1, y: 1 }, { x: 2, y: 2 }],
  objects: [{ x: 5, y: 6 }, undefined],
  vector: Object.assign(
    times(700, () => 0n),
    { 0: -1n, 64: 4611686018427387904n, 699: 699n },
  ),
  cell: { revision: 3, acknowledgedRevision: 2, value: old(1.5) },
  'raw block': { revision: 1, acknowledgedRevision: 0, value: expect.any(Number) },
  mutex: { ownerDied: true },
  'waited on': { ownerDied: false },
  'being read': { ownerDied: false },
  'being written': { ownerDied: true },
  semaphore: { available: 5 },
  barrier: { round: 1 },
  condition: {},
  resolved: { value: { answer: 42 } },
  rejected: { error: ERROR },
  promised: { isAbandoned: true },
  lazy: { value: 'computed' },
});

const record = (producerId, id, value, deliveries, state) => ({
  producerId,
  id,
  value,
  deliveries,
  ...(state && { state }),
});

export const fixedExchange = (old) => ({
  records: [
    record('desk', 6, quote(6), 1, 'held'),
    record('desk', 8, quote(8), 2, 'returned'),
    record('desk', 10, quote(10), 0, 'queued'),
    record('desk', 11, quote(11), 0, 'queued'),
    record('old desk', 1, old(1.5), 0, 'queued'),
  ],
  deadLetters: [record('desk', 5, quote(5), 3)],
});

export const variableExchange = {
  records: [
    record('jobs', 2, 'held', 1, 'held'),
    record('jobs', 3, 'returned', 1, 'returned'),
    record('jobs', 4, { large: 'x'.repeat(1000) }, 0, 'queued'),
    record('far away', 41, 'relayed', 0, 'queued'),
    record(expect.stringMatching(/^[\da-f-]{36}$/), 1, 'unnamed', 0, 'queued'),
  ],
  deadLetters: [record('jobs', 1, 'dead', 2)],
};

/** The older publisher kept 4, and the newer one has sent 3 since. */
export const broadcast = (old) => [old(20), quote(2), quote(3)];
export const channel = ['a', 'b', 'c'];
export const failedStream = { values: ['a', 'b'], error: ERROR };
export const abandonedStream = { values: ['a'], isAbandoned: true };
export const interrupted = { accounts: new Map().set('ann', 70).set('bob', 30), log: ['opened'] };

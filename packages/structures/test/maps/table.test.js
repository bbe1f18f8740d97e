// Tests that know the stored format.
import { coreOf, openObject } from '@shmkit/pool/internal';
import { record } from '@shmkit/serialize';
import { SharedMap } from '@shmkit/structures/map';
import { mapKind } from '@shmkit/structures/internal';
import { seededRandom } from '@shmkit/tools/testing';
import { Type } from '@sinclair/typebox';
import { expect, test } from 'vitest';
import { hashWords } from '../../dist/hash-table/hash.js';
import { HashTable } from '../../dist/hash-table/hash-table.js';
import * as layout from '../../dist/hash-table/layout.js';
import { keyBytes } from '../../dist/keys/key-bytes.js';
import { coded, openPool } from './fixtures/support.js';

const { Entry, Table } = layout;

/** `get` has a short cut for small records. */
const CODECS = [
  ['msgpack', undefined],
  ['a record', record(Type.Number())],
];

function openFilled(count, name = 'map', value = undefined) {
  const pool = openPool();
  const map = SharedMap.open(pool, name, { value });
  for (let n = 0; n < count; n++) map.set(`key ${n}`, n);
  const request = { kind: mapKind, name, bodyBytes: () => layout.TABLE_BYTES };
  const table = new HashTable(openObject(coreOf(pool), request));
  const hash = (key) => (keyBytes.setString(key), table.hashKey());
  return { pool, map, table, hash, body: table.object.body, memory: table.memory };
}

test('the hash gives the published values of HalfSipHash-1-3', () => {
  const vectors = [
    0x5814c896, 0xe7e864ca, 0xbc4b0e30, 0x01539939, 0x7e059ea6, 0x88e3d89b, 0xa0080b65, 0x9d38d9d6,
    0x577999b1, 0xc839caed,
  ];
  const hashes = vectors.map((_, length) => {
    keyBytes.setBinary(Uint8Array.from({ length }, (_, index) => index));
    return hashWords(keyBytes.words, 0, length, 0x03020100, 0x07060504) >>> 0;
  });
  expect(hashes).toEqual(vectors);
});

test('keys that share a bucket in one map are spread in the next', () => {
  const [first, second] = [openFilled(0, 'first'), openFilled(0, 'second')];
  const keys = [];
  for (let n = 0; keys.length < 100; n++) if ((first.hash(`${n}`) & 255) === 0) keys.push(`${n}`);
  expect(new Set(keys.map((key) => second.hash(key) & 255)).size).toBeGreaterThan(50);
});

test.each(CODECS)('keys with the very same hash stay apart, under %s', (_, value) => {
  const { pool, map, hash } = openFilled(0, 'map', value);
  const seen = new Map();
  let key = '1000000';
  for (; !seen.has(hash(key)); key = `${Number(key) + 1}`) seen.set(hash(key), key);
  const twin = seen.get(hash(key));
  map.set(key, 1).set(twin, 2);
  expect([map.get(key), map.get(twin)]).toEqual([1, 2]);
  expect(Object.fromEntries(map)).toEqual({ [key]: 1, [twin]: 2 });
  expect(pool.verify()).toEqual([]);
  expect([map.delete(key), map.get(key), map.get(twin)]).toEqual([true, undefined, 2]);
});

test('a key at the end of a very long bucket is found', () => {
  const { map, hash } = openFilled(0, 'map', record(Type.Number()));
  const keys = [];
  for (let n = 0; keys.length < 40; n++) if ((hash(`${n}`) & 255) === 0) keys.push(`${n}`);
  for (const key of keys) map.set(key, Number(key));
  expect(keys.map((key) => map.get(key))).toEqual(keys.map(Number));
});

test('the pages cover every bucket once, and fit the body', () => {
  let bucket = 0;
  for (let page = 0; page < layout.PAGE_COUNT; page++) {
    const last = bucket + 2 ** layout.pageBits(bucket) - 1;
    expect([bucket, last].map(layout.pageOf)).toEqual([page, page]);
    expect([bucket, last].map(layout.placeInPage)).toEqual([0, last - bucket]);
    bucket = last + 1;
  }
  expect(bucket).toBe(layout.MAX_BUCKETS);
  expect(Table.firstPage + layout.STEP_BUCKETS * layout.BUCKET_BYTES).toBe(Table.pages);
});

test.each([
  ['counts 101 entries', ({ body }) => body + Table.size, 1],
  ['impossible number of buckets', ({ body }) => body + Table.bucketCount, 1],
  ['does not give its hash', ({ body }) => body + Table.seed, 1],
  ['first page', ({ body }) => body + Table.pages, 1],
  ['not a block of its own', ({ body }) => body + Table.pages + 4, 1],
  ['unused page', ({ body }) => body + Table.pages + 400, 1],
  ['wrong bucket', ({ entry }) => entry + Entry.hash, 1],
  ['wrong type', ({ entry }) => entry + Entry.key, 0x80],
  ['no known layout', ({ entry }) => entry + Entry.shape + 2, 2],
  ['right size', ({ entry }) => entry + Entry.valueBytes, 64],
])('verify reports: %s', (problem, offsetOf, flip) => {
  const { pool, table, hash, body, memory } = openFilled(100);
  memory.bytes[offsetOf({ body, entry: table.find(hash('key 1')) })] ^= flip;
  expect(pool.verify().join('\n')).toContain(problem);
});

test.each(CODECS)('a loop of entries is an error, not a hang, under %s', (_, value) => {
  const { pool, map, table, hash, memory } = openFilled(1, 'map', value);
  const entry = table.find(hash('key 0'));
  memory.u32[(entry + Entry.next) / 4] = entry / 8;
  memory.bytes[entry + Entry.key]++;
  for (const use of [
    () => map.get('key 0'),
    () => [...map],
    () => map.set('key 0', 1),
    () => map.clear(),
  ]) {
    expect(use).toThrow(coded('ERR_SHM_CORRUPT'));
  }
  expect(pool.verify()).not.toEqual([]);
});

test.each(CODECS)('reads of any bytes end, with a result or a coded error: %s', (_, value) => {
  const random = seededRandom(3);
  const { pool, map, table, body, memory } = openFilled(30, 'map', value);
  const entries = [...table.entries()];
  const end = Math.max(...entries) + 32;
  const sound = memory.i32.slice();
  let errors = 0;
  for (let round = 0; round < 400; round++) {
    for (let hits = 0; hits < 6; hits++) {
      const at = random.pick([body, random.pick(entries), random.int(body / 4, end / 4) * 4]);
      const word = [0, -1, random.int(0, 2 ** 32), random.int(0, 99), random.pick(entries) / 8];
      memory.i32[at / 4 + random.int(0, 3)] = random.pick(word);
    }
    for (const read of [() => [...map], () => entries.map((_, n) => map.get(`key ${n}`))]) {
      try {
        read();
      } catch (error) {
        expect(error.code, `seed ${random.seed}: ${error.stack}`).toMatch(
          /^ERR_(SHM|SCHEMA)_CORRUPT$/,
        );
        errors++;
      }
    }
    memory.i32.set(sound);
  }
  expect(errors).toBeGreaterThan(0);
  expect(pool.verify()).toEqual([]);
});

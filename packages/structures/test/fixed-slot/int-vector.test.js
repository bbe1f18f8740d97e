import { IntVector } from '@shmkit/structures/int-vector';
import { expect, test } from 'vitest';
import * as layout from '../../dist/int-vector/layout.js';
import { range } from './fixtures/items.js';
import { bodyOf, coded, openPool } from './fixtures/support.js';

const [MIN, MAX] = [-(2n ** 63n), 2n ** 63n - 1n];

test('each operation returns the old value', () => {
  const vector = IntVector.open(openPool(), 'it', { length: 1 });
  vector.store(0, 2 ** 31 - 1);
  const calls = [
    ['add', [1], 2n ** 31n],
    ['add', [2n ** 31n], 2n ** 32n],
    ['subtract', [2 ** 32 + 1], -1n],
    ['and', [0b1100], 0b1100n],
    ['or', [0b0110], 0b1110n],
    ['xor', [0b0011], 0b1101n],
    ['compareExchange', [0, 5], 0b1101n],
    ['compareExchange', [0b1101, MIN], MIN],
    ['exchange', [MAX], MAX],
  ];
  for (const [method, operands, result] of calls) {
    const old = vector.load(0);
    expect([vector[method](0, ...operands), vector.load(0)], method).toEqual([old, result]);
  }
});

test('nothing wraps or rounds', () => {
  const vector = IntVector.open(openPool(), 'it', { length: 2 });
  vector.store(0, MIN);
  vector.store(1, MAX);
  expect(() => vector.subtract(0, 1)).toThrow(coded('ERR_SHM_LIMIT'));
  expect(() => vector.add(1, 1)).toThrow(coded('ERR_SHM_LIMIT'));
  for (const bad of [MAX + 1n, MIN - 1n, 2 ** 53, 0.5, '1', undefined]) {
    expect(() => vector.store(0, bad)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  }
  for (const index of [-1, 2, 0.5, '0', 0n]) expect(() => vector.load(index)).toThrow(/no index/);
  expect([...vector]).toEqual([MIN, MAX]);
});

test('expanding keeps the values and adds zeroes, for every handle', () => {
  const pool = openPool();
  const dirty = pool.allocate(100_000);
  pool.view(dirty).fill(0xff);
  pool.free(dirty);
  const [first, second] = [IntVector.open(pool, 'it'), IntVector.open(openPool(), 'it')];
  for (const length of [1, 64, 65, 513, 5000]) {
    const start = second.length;
    first.expand(length);
    const olds = range(length - start, start).map((index) => second.add(index, index));
    expect(new Set(olds)).toEqual(new Set([0n]));
  }
  first.expand(3);
  expect([...first]).toEqual(range(5000).map(BigInt));
  IntVector.open(pool, 'it', { length: 1_000_000 }).store(999_999, 7);
  expect([second.load(999_999), pool.verify()]).toEqual([7n, []]);
});

test('an expansion that cannot be made changes nothing', () => {
  const pool = openPool({ maxSize: 4 * 1024 * 1024 });
  const vector = IntVector.open(pool, 'it', { length: 1 });
  const { used } = pool.info();
  expect(() => vector.expand(2 ** 31 - 1)).toThrow(coded('ERR_SHM_NO_SPACE'));
  expect(() => vector.expand(2 ** 31)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(() => pool.transaction(() => vector.expand(1000))).toThrow(coded('ERR_SHM_STATE'));
  expect([vector.length, pool.info().used, pool.verify()]).toEqual([1, used, []]);
  bodyOf(pool, 'it').i32[layout.Vector.length / 4] = 65;
  expect(pool.verify()).toEqual([expect.stringMatching(/lacks chunk 1/)]);
});

test('the chunks cover every index once', () => {
  let first = 0;
  for (const chunk of range(layout.CHUNK_COUNT)) {
    const length = layout.chunkLength(chunk);
    for (const place of [0, length - 1]) {
      const found = [layout.chunkOf(first + place), layout.placeInChunk(first + place)];
      expect(found).toEqual([chunk, place]);
    }
    first += length;
  }
  expect(first).toBe(layout.MAX_LENGTH + 1);
});

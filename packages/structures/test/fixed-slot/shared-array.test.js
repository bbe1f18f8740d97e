import { record } from '@shmkit/serialize';
import { SharedArray } from '@shmkit/structures/shared-array';
import { Type } from '@sinclair/typebox';
import { describe, expect, test } from 'vitest';
import { RecordBody, recordsOffset } from '../../dist/shared-array/layout.js';
import { Item, item, range } from './fixtures/items.js';
import { bodyOf, coded, openPool, ownerOf } from './fixtures/support.js';

const invalid = coded('ERR_SHM_INVALID_ARGUMENT');

test.each([
  ['i8', Int8Array, -128, 127],
  ['u8', Uint8Array, 0, 255],
  ['i16', Int16Array, -32_768, 32_767],
  ['u16', Uint16Array, 0, 65_535],
  ['i32', Int32Array, -(2 ** 31), 2 ** 31 - 1],
  ['u32', Uint32Array, 0, 2 ** 32 - 1],
  ['i64', BigInt64Array, -(2n ** 63n), 2n ** 63n - 1n],
  ['u64', BigUint64Array, 0n, 2n ** 64n - 1n],
])('%s holds its whole range and never wraps', (type, View, min, max) => {
  const array = SharedArray.open(openPool(), 'it', { type, length: 3 });
  const one = typeof min === 'bigint' ? 1n : 1;
  array.fill(max).set(0, min);
  for (const bad of [min - one, max + one, 0.5, NaN, '1']) {
    expect(() => array.set(0, bad)).toThrow(invalid);
    expect(() => array.fill(bad)).toThrow(invalid);
    expect(() => array.compareExchange(0, min, bad)).toThrow(invalid);
  }
  expect(() => array.add(0, -1)).toThrow(coded('ERR_SHM_LIMIT'));
  expect(() => array.add(1, 1)).toThrow(coded('ERR_SHM_LIMIT'));
  expect(array.values).toEqual(View.of(min, max, max));
  expect(array.add(0, max - min)).toBe(min);
  expect([array.compareExchange(1, min, one), array.compareExchange(2, max, min)]).toEqual([
    max,
    max,
  ]);
  expect(array.update(1, (old) => old - one)).toBe(max - one);
  expect([...array]).toEqual([max, max - one, min]);
});

test.each(['f32', 'f64'])('%s adds and compares, with NaN and -0', (type) => {
  const round = type === 'f32' ? Math.fround : Number;
  const array = SharedArray.open(openPool(), 'it', { type, length: 1 });
  expect([array.add(0, 0.1), array.compareExchange(0, 0.2, 5)]).toEqual([0, round(0.1)]);
  expect([array.compareExchange(0, 0.1, NaN), array.get(0)]).toEqual([round(0.1), NaN]);
  new Uint8Array(array.values.buffer).fill(0xff); // Another NaN.
  expect([array.compareExchange(0, NaN, -0), array.get(0)]).toEqual([NaN, -0]);
  expect([array.compareExchange(0, 0, Infinity), array.get(0)]).toEqual([-0, Infinity]);
  const huge = type === 'f32' ? 3e38 : 1.7e308;
  array.set(0, huge);
  expect(() => array.add(0, huge)).toThrow(coded('ERR_SHM_LIMIT'));
  expect(() => array.set(0, type === 'f32' ? 1e39 : 1n)).toThrow(invalid);
  expect(array.get(0)).toBe(round(huge));
});

test('indices, ranges and types are checked', () => {
  const pool = openPool();
  const array = SharedArray.open(pool, 'it', { type: 'u8', length: 4 });
  for (const index of [-1, 4, 0.5, NaN, '0', undefined]) {
    expect(() => array.get(index)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT', /length is 4/));
    expect(() => array.set(index, 1)).toThrow(invalid);
  }
  for (const span of [[-1], [3, 2], [0, 5]]) expect(() => array.fill(1, ...span)).toThrow(invalid);
  expect([...array.fill(9, 1, 3)]).toEqual([0, 9, 9, 0]);
  expect(() => SharedArray.open(pool, 'it', { type: 'i8' })).toThrow(/"u8", not "i8"/);
  for (const options of [{}, { type: 'toString' }, { type: 'u8', value: Item }]) {
    expect(() => SharedArray.open(pool, 'it', options)).toThrow(invalid);
  }
});

describe('values', () => {
  const open = (pool) => SharedArray.open(pool, 'it', { type: 'i32', length: 1001 });

  test('is the shared memory, and no more of it', () => {
    const [first, second] = [open(openPool()), open(openPool())];
    Atomics.add(first.values, 1000, 5);
    expect([second.get(1000), first.values.buffer.byteLength]).toEqual([5, 4004]);
  });

  test.each([
    ['close', (array) => array.close()],
    ["the pool's close", (_, pool) => pool.close()],
    ['a delete', (_, pool) => pool.delete('it')],
  ])('is empty after %s', (_, end) => {
    const pool = openPool();
    const array = open(pool);
    const views = [array.values, array.values.subarray(1)];
    end(array, pool);
    expect(views.map(({ length }) => length)).toEqual([0, 0]);
  });

  test('never shows reused memory after a delete by another', () => {
    const [pool, other] = [openPool(), openPool()];
    const array = open(pool);
    const { values } = array;
    other.delete('it');
    const successor = open(other);
    values.fill(-1);
    expect(() => array.get(0)).toThrow(coded('ERR_SHM_NOT_FOUND'));
    expect([values.length, successor.values.includes(-1), pool.verify()]).toEqual([0, false, []]);
  });
});

describe('records', () => {
  const open = (pool) => SharedArray.open(pool, 'it', { value: Item, length: 3 });

  test('are undefined until set, and a refused one leaves the old', () => {
    const pool = openPool();
    const array = open(pool).fill(item(1), 1);
    expect(() => array.set(1, { ...item(2), filler: [] })).toThrow(/filler/);
    expect(array.update(2, (old) => item(old.sequence + 1))).toEqual(item(2));
    expect([...array]).toEqual([undefined, item(1), item(2)]);
    expect(() => array.add(0, 1)).toThrow(coded('ERR_SHM_STATE', /update/));
    const value = record(Type.Object({ id: Type.Integer({ minimum: 1, maximum: 9 }) }));
    expect(SharedArray.open(pool, 'ids', { value, length: 1 }).get(0)).toBe(undefined);
  });

  test('update runs again when another writer comes between', () => {
    const array = open(openPool());
    array.update(0, (old) => (old ? item(old.sequence + 1) : (array.set(0, item(10)), item(0))));
    expect(array.get(0)).toEqual(item(11));
  });

  test.each([31, 32])('cross version 2^%i', (power) => {
    const pool = openPool();
    const array = open(pool);
    const { f64 } = bodyOf(pool, 'it');
    f64[recordsOffset(3) / 8] = 2 ** power - 3;
    for (const each of range(6)) {
      array.set(0, item(each));
      expect(array.get(0)).toEqual(item(each));
    }
    expect([f64[recordsOffset(3) / 8], pool.verify()]).toEqual([2 ** power + 3, []]);
    f64[recordsOffset(3) / 8] = 0.5;
    expect(pool.verify()).toEqual([expect.stringMatching(/version 0.5/)]);
  });

  test('a live writer holds up only the writers of its record, and is named', () => {
    const [pool, other] = [openPool({ lockTimeoutMs: 20 }), openPool()];
    const array = open(pool).fill(item(1));
    bodyOf(pool, 'it').i32[RecordBody.writers / 4] = ownerOf(other);
    const held = coded('ERR_SHM_TIMEOUT', `process ${process.pid} to finish writing`);
    expect(() => array.set(0, item(2))).toThrow(held);
    expect(() => pool.transaction(() => array.set(0, item(2)))).toThrow(held);
    array.set(1, item(2));
    expect([...array]).toEqual([item(1), item(2), item(1)]);
    other.close();
    open(openPool()).set(0, item(3));
    expect(array.get(0)).toEqual(item(3));
  });
});

import { bytes, record } from '@shmkit/serialize';
import { SharedMap, SharedSet } from '@shmkit/structures';
import { mapKind, RawTable, setKind } from '@shmkit/structures/internal';
import { Type } from '@sinclair/typebox';
import { describe, expect, test } from 'vitest';
import { coded, openPool } from './fixtures/support.js';

const INVALID = 'ERR_SHM_INVALID_ARGUMENT';
const Point = record(Type.Object({ x: Type.Number(), y: Type.Number({ default: 0 }) }));
const openMap = (options) => SharedMap.open(openPool(), 'map', options);

describe('keys', () => {
  test('strings come back exactly, and never stand for one another', () => {
    const keys = [
      '',
      '\0',
      '\0\0',
      'a',
      'a\0',
      '\u0161',
      'é',
      'e\u0301',
      '\ufeffa',
      '\ufffd',
      '😀',
    ];
    keys.push('__proto__', 'x'.repeat(48), 'x'.repeat(49), 'x'.repeat(65535), '€'.repeat(21845));
    const map = openMap();
    keys.forEach((key, index) => map.set(key, index));
    expect([...map].sort((a, b) => a[1] - b[1]).map(([key]) => key)).toEqual(keys);
  });

  test('numbers compare as in a Map', () => {
    const otherNaN = new Float64Array(Uint32Array.of(1, 0xfff80000).buffer)[0];
    const keys = [-0, 0, NaN, otherNaN, Infinity, 2 ** 53, Number.MIN_VALUE];
    const set = SharedSet.open(openPool(), 'set', { key: 'number' });
    for (const key of keys) set.add(key);
    expect([...set].sort()).toEqual([...new Set(keys)].sort());
  });

  test.each([
    ['string', 1, INVALID, 'a string, but is 1'],
    ['string', 'a\ud800', INVALID, 'lone surrogate'],
    ['string', 'x'.repeat(65536), 'ERR_SHM_LIMIT', '65536 bytes.*65535'],
    ['string', '€'.repeat(21846), 'ERR_SHM_LIMIT', '65538 bytes'],
    ['binary', 'a', INVALID, 'a Uint8Array'],
    ['binary', new Uint16Array(1), INVALID, 'a Uint8Array'],
    ['binary', new Uint8Array(65536), 'ERR_SHM_LIMIT', '65535'],
    ['number', '1', INVALID, 'a number'],
    [Point, { x: 'a' }, 'ERR_SCHEMA_VALUE', 'x'],
  ])('bad key %# is refused', (key, bad, code, message) => {
    const map = openMap({ key });
    for (const method of ['get', 'has', 'set', 'delete', 'setIfAbsent', 'increment']) {
      expect(() => map[method](bad, 1)).toThrow(coded(code, message));
    }
    expect(map.size).toBe(0);
  });
});

test('open refuses bad options, another kind and other keys', () => {
  const pool = openPool();
  SharedMap.open(pool, 'map', { key: Point });
  const Other = record(Type.Object({ z: Type.Number() }));
  for (const [options, error] of [
    [{ keys: 'string' }, coded(INVALID, '"keys"')],
    [{ key: 'text' }, coded(INVALID, '"text"')],
    [{ key: null }, coded(INVALID, 'null')],
    [{ key: bytes() }, coded(INVALID, 'fixed size')],
    [{ key: Point, value: Type.Number() }, coded('ERR_SCHEMA_ARGUMENT', 'bare schema')],
    [{ key: Point, create: 'exclusive' }, coded('ERR_SHM_EXISTS')],
    [{}, coded('ERR_SHM_MISMATCH', 'x.*not string keys')],
    [{ key: Other }, coded('ERR_SHM_MISMATCH', 'x.*not keys of.*z')],
  ]) {
    expect(() => SharedMap.open(pool, 'map', options)).toThrow(error);
  }
  expect(() => SharedSet.open(pool, 'map')).toThrow(coded('ERR_SHM_MISMATCH', '"map", not "set"'));
  expect(() => SharedSet.open(pool, 'no', { create: 'never' })).toThrow(coded('ERR_SHM_NOT_FOUND'));
  expect(pool.list()).toEqual(['map']);
});

test('values of any size are copied in and out', () => {
  const map = openMap({ value: bytes() });
  for (const length of [0, 1, 3, 5, 192, 193, 8192, 8192, 8193, 8193, 1_000_001, 2]) {
    const value = Buffer.alloc(length, `${Math.random()}`);
    map.set('k', value).get('k').fill(0);
    expect(value.equals(map.get('k'))).toBe(true);
  }
});

test('undefined and null are values, and the iterators read like those of a Map', () => {
  const pool = openPool();
  const map = SharedMap.open(pool, 'map').set('a', undefined).set('b', null);
  const visits = [];
  map.forEach((...args) => visits.push(args));
  expect(visits.sort((x, y) => x[1].localeCompare(y[1]))).toEqual([
    [undefined, 'a', map],
    [null, 'b', map],
  ]);
  expect([...map.values()].sort()).toEqual([null, undefined]);
  expect([map.deleteIf('c', undefined), map.deleteIf('a', undefined)]).toEqual([false, true]);
  const set = SharedSet.open(pool, 'set').add('a');
  set.forEach((...args) => expect(args).toEqual(['a', 'a', set]));
  expect([[...set.entries()], [...set.values()]]).toEqual([[['a', 'a']], ['a']]);
});

test('conditions compare values, not their bytes', () => {
  const map = openMap().set('k', { a: 1, b: [2] });
  expect(map.replace('k', { a: 1, b: [3] }, 'no')).toBe(false);
  expect(map.replace('k', { b: [2], a: 1 }, 'yes')).toBe(true);
  expect(map.get('k')).toBe('yes');
  const points = SharedMap.open(openPool(), 'points', { value: Point }).set('k', { x: 1, y: 0 });
  expect(points.deleteIf('k', { x: 1 })).toBe(true);
});

test('increment is exact, or refused', () => {
  const pool = openPool();
  const map = SharedMap.open(pool, 'map').set('text', '1').set('top', Number.MAX_SAFE_INTEGER);
  expect([map.increment('n'), map.increment('n', -3), map.increment('n', 0.5)]).toEqual([
    1, -2, -1.5,
  ]);
  expect([map.increment('big', 2n ** 60n), map.increment('big', 1n)]).toEqual([
    2n ** 60n,
    2n ** 60n + 1n,
  ]);
  const before = new Map(map);
  expect(() => map.increment('top')).toThrow(coded('ERR_SHM_LIMIT', 'bigint'));
  expect(() => map.increment('text')).toThrow(coded(INVALID, '"1"'));
  expect(() => map.increment('big')).toThrow(coded(INVALID, 'both'));
  expect(() => map.increment('n', NaN)).toThrow(coded(INVALID, 'NaN'));
  expect(new Map(map)).toEqual(before);
  const small = SharedMap.open(pool, 'small', {
    value: record(Type.Integer({ minimum: 0, maximum: 255 })),
  });
  expect(() => small.set('n', 255).increment('n')).toThrow(coded('ERR_SCHEMA_VALUE', '255'));
});

test('update is a transaction, and its function may use the map and reuse the key', () => {
  const map = openMap({ key: 'binary' });
  const key = Uint8Array.of(1);
  expect(map.update(key, () => undefined)).toBeUndefined();
  expect(map.update(key, () => map.set(key.fill(2), 'two').size)).toBe(1);
  expect(() => map.update(key, () => map.clear() ?? Symbol())).toThrow(coded('ERR_SCHEMA_VALUE'));
  expect(() => map.update(key, async () => 3)).toThrow(coded(INVALID, 'synchronous'));
  expect([map.get(Uint8Array.of(1)), map.get(Uint8Array.of(2))]).toEqual([1, 'two']);
});

test("a value's getter may use the map", () => {
  const map = openMap({ value: Point }).set('a', { x: 1 });
  map.set('b', {
    x: 2,
    get y() {
      return map.set('c', { x: 3 }).get('a').x;
    },
  });
  expect(Object.fromEntries(map)).toEqual({
    a: { x: 1, y: 0 },
    b: { x: 2, y: 1 },
    c: { x: 3, y: 0 },
  });
});

test.each([
  ['its handle is closed', (map) => map.close(), 'ERR_SHM_CLOSED'],
  ['its pool is closed', (_, pool) => pool.close(), 'ERR_SHM_CLOSED'],
  ['it is deleted', () => openPool().delete('map'), 'ERR_SHM_NOT_FOUND'],
])('a map and its iterators throw once %s', (_, end, code) => {
  const pool = openPool();
  const map = SharedMap.open(pool, 'map').set('a', 1).set('b', 2);
  const iterators = [map.keys(), map.entries()];
  for (const iterator of iterators) iterator.next();
  end(map, pool);
  for (const iterator of iterators) expect(() => iterator.next()).toThrow(coded(code));
  for (const method of 'get has set setIfAbsent replace delete deleteIf increment clear'.split(
    ' ',
  )) {
    expect(() => map[method]('a', 1, 2), method).toThrow(coded(code));
  }
  expect(() => map.size).toThrow(coded(code));
});

describe('memory', () => {
  test('an entry costs at most 48 bytes, growing and shrinking, and all of it comes back', () => {
    const pool = openPool();
    const map = SharedMap.open(pool, 'map', { value: bytes() });
    const emptyBytes = pool.info().used;
    // Five bytes of key and one of value get the most padding.
    const keyFor = (n) => `${10_000 + n}`;
    const check = () =>
      expect((pool.info().used - emptyBytes) / map.size - 6).toBeLessThanOrEqual(48);
    for (let n = 1; n <= 10_000; n++) {
      map.set(keyFor(n), Uint8Array.of(n));
      if (n % 250 === 0) check();
    }
    for (let n = 10_000; n > 0; n--) {
      if (n % 250 === 0) check();
      map.delete(keyFor(n));
    }
    expect(pool.info().used).toBe(emptyBytes);
  });

  test.each(['tlsf', 'logarithmic', 'simple'])(
    'a full %s pool refuses only what needs room',
    (allocator) => {
      const pool = openPool({ allocator, maxSize: 512 * 1024 });
      const [few, map] = ['few', 'map'].map((name) =>
        SharedMap.open(pool, name, { key: 'number' }),
      );
      for (let n = 0; n < 256; n++) few.set(n, n);
      const fill = () => {
        expect(() => {
          for (let n = 0; ; n++) map.setIfAbsent(n, 'a');
        }).toThrow(coded('ERR_SHM_NO_SPACE', 'maxSize'));
        expect([...map.values()]).toEqual(Array(map.size).fill('a'));
        expect(pool.verify()).toEqual([]);
        return map.size;
      };
      const count = fill();
      expect(() => map.set(0, 'a'.repeat(100))).toThrow(coded('ERR_SHM_NO_SPACE'));
      expect([map.get(0), map.set(0, 'b').get(0), map.delete(0)]).toEqual(['a', 'b', true]);
      expect(fill()).toBe(count);
      few.clear();
      expect(fill()).toBeGreaterThan(count);
      map.clear();
      expect([few.size, map.size]).toEqual([0, 0]);
      expect(fill()).toBeGreaterThan(count);
    },
  );
});

test('maps and sets can be copied entry by entry without their schemas', () => {
  const [from, to] = [openPool(), openPool({}, 'copy')];
  const options = { key: Point, value: Point };
  SharedMap.open(from, 'map', { ...options, value: record(Type.Object({ x: Type.Number() })) }).set(
    { x: 1 },
    { x: 2 },
  );
  const map = SharedMap.open(from, 'map', options).set({ x: 3 }, { x: 4, y: 5 });
  SharedSet.open(from, 'set').add('member');
  for (const kind of [mapKind, setKind]) {
    const source = RawTable.open(from, kind, kind.name);
    const target = RawTable.create(to, kind, kind.name, source);
    source.forEach((entry) => target.put(entry));
    const stray = { key: Uint8Array.of(), layout: 'other', value: Uint8Array.of() };
    expect(() => target.put(stray)).toThrow(coded(INVALID, 'layout'));
    expect(target.size).toBe(source.size);
  }
  expect(new Set(SharedMap.open(to, 'map', options))).toEqual(new Set(map));
  expect([...SharedSet.open(to, 'set')]).toEqual(['member']);
  expect(to.verify()).toEqual([]);
});

import { record } from '@shmkit/serialize';
import { SharedMap, SharedSet } from '@shmkit/structures';
import { seededRandom } from '@shmkit/tools/testing';
import { Type } from '@sinclair/typebox';
import { describe, expect, test } from 'vitest';
import { openPool } from './fixtures/support.js';

const Point = record(Type.Object({ x: Type.Integer(), tag: Type.String({ maxLength: 3 }) }));

/** For each type of key: its option, key number n, and an allocator to try it under. */
const KEY_TYPES = [
  ['string', 'string', (n) => ['', 'é', '😀', 'k'.repeat(47)][n % 4] + n, 'tlsf'],
  ['binary', 'binary', (n) => Uint8Array.of(n, n >> 8, ...Array(n % 7).fill(0)), 'logarithmic'],
  ['number', 'number', (n) => (n - 99) / 4, 'simple'],
  ['record', Point, (n) => ({ x: n >> 2, tag: 'abc'.slice(n % 4) }), 'tlsf'],
];

const sorted = (items) => [...items].map((item) => JSON.stringify(item)).sort();

describe.each(KEY_TYPES)('%s keys', (_, key, keyFor, allocator) => {
  test('a map behaves as a Map does, through growth, shrinking and rollbacks', () => {
    const random = seededRandom(1);
    const pool = openPool({ allocator });
    const map = SharedMap.open(pool, 'map', { key });
    let model = new Map();
    const value = () => (random.int(0, 1) ? random.int(0, 2) : 'v'.repeat(random.int(0, 5) ** 3));
    const storeIf = (condition, n, v) => Boolean(condition && model.set(n, v));
    const adding = [
      (n, v) => [map.set(keyFor(n), v) === map, storeIf(true, n, v)],
      (n, v) => [map.setIfAbsent(keyFor(n), v), storeIf(!model.has(n), n, v)],
      (n) => [map.update(keyFor(n), (old) => `${old}`), model.set(n, `${model.get(n)}`).get(n)],
    ];
    const removing = [(n) => [map.delete(keyFor(n)), model.delete(n)]];
    const others = [
      (n) => [map.get(keyFor(n)), model.get(n)],
      (n) => [map.has(keyFor(n)), model.has(n)],
      (n, v) => [map.replace(keyFor(n), v, 7), storeIf(model.get(n) === v, n, 7)],
      (n, v) => [map.deleteIf(keyFor(n), v), model.get(n) === v && model.delete(n)],
    ];
    const run = (count, changes) => {
      for (let step = 0; step < count; step++) {
        const operation = random.pick(random.int(0, 3) ? changes : others);
        const [actual, expected] = operation(random.int(0, 700), value());
        if (actual !== expected) expect(actual, `seed ${random.seed}: ${operation}`).toBe(expected);
      }
    };
    for (let round = 0; round < 12; round++) {
      run(round % 2 ? 2500 : 1000, round % 2 ? removing : adding);
      const kept = new Map(model);
      const abandoned = () => {
        run(400, removing);
        if (round % 3 === 0) [map, model].forEach((each) => each.clear());
        run(400, adding);
        throw new RangeError();
      };
      expect(() => pool.transaction(abandoned)).toThrow(RangeError);
      model = kept;
      if (round % 5 === 4) [map, model].forEach((each) => each.clear());
      expect(map.size).toBe(model.size);
      expect(sorted(map)).toEqual(sorted([...model].map(([n, v]) => [keyFor(n), v])));
      expect(pool.verify()).toEqual([]);
    }
  });

  test('a set behaves as a Set does', () => {
    const random = seededRandom(2);
    const pool = openPool({ allocator });
    const set = SharedSet.open(pool, 'set', { key });
    const model = new Set();
    for (let round = 0; round < 6; round++) {
      for (let step = 0; step < 1500; step++) {
        const n = random.int(0, 500);
        const had = model.has(n);
        const seen = [
          set.has(keyFor(n)),
          round % 2 ? set.delete(keyFor(n)) : !set.addIfAbsent(keyFor(n)),
        ];
        if (seen.includes(!had)) expect(seen, `seed ${random.seed}`).toEqual([had, had]);
        model[round % 2 ? 'delete' : 'add'](n);
      }
      expect(set.size).toBe(model.size);
      expect(sorted(set)).toEqual(sorted([...model].map(keyFor)));
      expect(pool.verify()).toEqual([]);
    }
  });
});

test.each([1, 2, 3, 4])(
  'iteration gives each lasting key once as the table swings (%i)',
  (seed) => {
    const random = seededRandom(seed);
    const map = SharedMap.open(openPool(), 'map', { key: 'number' });
    const lasting = Array.from({ length: 60 }, (_, n) => -1 - n);
    for (const key of lasting) map.set(key, key);
    const seen = [];
    let extra = 0;
    for (const [key, value] of map) {
      expect(value).toBe(key);
      seen.push(key);
      if (key >= 0) continue;
      const target = random.int(0, 1) * random.int(0, 900);
      for (; extra < target; extra++) map.set(extra, extra);
      while (extra > target) map.delete(--extra);
    }
    expect(sorted(seen.filter((key) => key < 0))).toEqual(sorted(lasting));
    expect(new Set(seen).size).toBe(seen.length);
  },
);

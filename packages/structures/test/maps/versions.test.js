import { readFileSync } from 'node:fs';
import { record } from '@shmkit/serialize';
import { SharedMap } from '@shmkit/structures/map';
import { Type } from '@sinclair/typebox';
import { beforeEach, expect, test } from 'vitest';
import { coded, openPool } from './fixtures/support.js';

const upTo = (maximum, options) => Type.Integer({ minimum: 0, maximum, ...options });
const V1 = record(Type.Object({ count: upTo(255) }));
const V2 = record(Type.Object({ flag: Type.Boolean({ default: true }), count: upTo(255) }));
const Total = Type.Object({ total: upTo(255) });
const Renamed = record(Total, { version: 2, migrate: { 1: ({ count }) => ({ total: count }) } });
const Unrelated = record(Type.Object({ name: Type.String({ maxLength: 4 }) }));
const INCOMPATIBLE = 'ERR_SCHEMA_INCOMPATIBLE';

let pool;
beforeEach(() => void (pool = openPool()));
const open = (value) => SharedMap.open(pool, 'map', { value });

test('old and new schemas read each other, whichever opens first', () => {
  const old = open(V1).set('old', { count: 1 });
  const next = open(V2).set('new', { count: 2, flag: false });
  expect(next.get('old')).toEqual({ count: 1, flag: true });
  expect([old.get('new'), open(V1).get('new')]).toEqual([{ count: 2 }, { count: 2 }]);
  expect(next.replace('old', { count: 1, flag: true }, { count: 3, flag: false })).toBe(true);
  expect([old.get('old'), next.get('old')]).toEqual([{ count: 3 }, { count: 3, flag: false }]);
  expect(pool.verify()).toEqual([]);
});

test('a value that an old schema cannot hold is an error, and stays', () => {
  const old = open(V1);
  const wide = open(record(Type.Object({ count: upTo(65535) }))).set('k', { count: 256 });
  expect(() => old.get('k')).toThrow(coded('ERR_SCHEMA_UNREPRESENTABLE', 'count'));
  expect(() => old.update('k', () => ({ count: 0 }))).toThrow(coded('ERR_SCHEMA_UNREPRESENTABLE'));
  expect(wide.get('k')).toEqual({ count: 256 });
});

test.each([0, 1])(
  'another schema is refused by a map of %i entries, and no byte changes',
  (size) => {
    const map = open(V1);
    if (size > 0) map.set('k', { count: 1 });
    const before = readFileSync(pool.path);
    expect(() => open(Unrelated)).toThrow(coded(INCOMPATIBLE, /writer:.*count.*reader:.*name/s));
    expect(() => open(undefined)).toThrow(coded(INCOMPATIBLE, 'msgpack'));
    expect(readFileSync(pool.path).equals(before)).toBe(true);
  },
);

test('a layout stops blocking once its last entry is rewritten', () => {
  open(V1).set('a', { count: 1 }).set('b', { count: 2 });
  const migrating = open(Renamed);
  const Final = record(Total, { version: 3 });
  for (const key of migrating.keys()) {
    expect(() => open(Final)).toThrow(coded(INCOMPATIBLE, 'total'));
    migrating.update(key, (value) => value);
  }
  expect(Object.fromEntries(open(Final))).toEqual({ a: { total: 1 }, b: { total: 2 } });
});

test('an upgrade that has left no entry can be rolled back', () => {
  open(V1).set('a', { count: 1 });
  const upgraded = open(Renamed).set('b', { total: 2 });
  expect(() => open(V1)).toThrow(coded(INCOMPATIBLE, 'migration'));
  upgraded.delete('b');
  expect([...open(V1)]).toEqual([['a', { count: 1 }]]);
});

test('a decoder may read from the map that it decodes for', () => {
  const Pair = (a) => record(Type.Object({ a, b: upTo(255) }), { version: 1 });
  open(Pair(upTo(255))).set('old', { a: 1, b: 2 });
  const migrate = { 1: ({ a, b }) => ({ total: a + b + map.get('new').total }) };
  const map = open(record(Total, { version: 2, migrate })).set('new', { total: 10 });
  expect(Object.fromEntries(map)).toEqual({ old: { total: 13 }, new: { total: 10 } });
});

import { runInNewContext } from 'node:vm';
import { isDeepStrictEqual } from 'node:util';
import { FormatRegistry, Type } from '@sinclair/typebox';
import { msgpack } from '@shmkit/serialize';
import { fromJsonValue, toJsonValue } from '@shmkit/serialize/internal';
import { text } from '@shmkit/serialize/typebox';
import { seededRandom, startChild } from '@shmkit/tools/testing';
import { unpack } from 'msgpackr';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { failure, outcome } from './fixtures/failure.js';

const codec = msgpack();
const roundTrip = (value, through = codec) => through.decode(through.encode(value));
const nested = (depth) => Array.from({ length: depth }).reduce((inner) => new Set([inner]), 1);

const VALUES = [
  ...[undefined, null, true, 0, -0, NaN, -Infinity, 0.1, 2 ** 32, -(2 ** 31) - 1, 2 ** 53, 1e300],
  ...[0n, -5n, 2n ** 64n, -(10n ** 40n)],
  ...['', '\ud800', `${'x'.repeat(100)}\udc00`, `\ufeff${'é'.repeat(100)}`, '😀\0', '$shmkit'],
  ...[new Date(-1), new Date(8.64e15), /a\/b/giu, [undefined, [], {}], { a: undefined }],
  ...[
    new Map([
      [{ a: 1 }, new Set([1n, -0])],
      ['a', undefined],
    ]),
    new Map(),
    nested(254),
  ],
  ...[Uint8Array.of(1), Buffer.from('abc').subarray(1), Float64Array.of(1, -0, NaN).subarray(1)],
  ...[BigUint64Array.of(2n ** 63n), Uint8ClampedArray.of(2), new Int16Array(0)],
  ...[Uint8Array.of(1, 2).buffer, new DataView(Uint8Array.of(1, 2).buffer, 1)],
  ...[JSON.parse('{"__proto__":{"a":1}}'), { constructor: 1, toJSON: 2, hasOwnProperty: 3 }],
  ...[{ $shmkit: ['undefined', null] }, { $date: 1 }, { '\ud800': 1, 2: 2, '': 3, toString: 4 }],
];

test.each(VALUES.map((value) => [value]))(
  'carries a value exactly, and so does JSON (%#)',
  (value) => {
    for (const sent of [value, { in: [value] }]) {
      expect(isDeepStrictEqual(roundTrip(sent), sent)).toBe(true);
      const json = JSON.parse(JSON.stringify(toJsonValue(sent, codec.layout)));
      expect(isDeepStrictEqual(fromJsonValue(codec.layout, json), sent)).toBe(true);
    }
  },
);

test('carries the awkward and the large', () => {
  expect(roundTrip(new Date(NaN)).getTime()).toBeNaN();
  expect(Object.getPrototypeOf(roundTrip(Object.create(null)))).toBeNull();
  expect(roundTrip(runInNewContext('({ a: [new Map([[1, 2]])] })'))).toEqual({
    a: [new Map([[1, 2]])],
  });
  const wide = Object.fromEntries(
    Array.from({ length: 70_000 }, (_, index) => [`k${index}`, index]),
  );
  const large = { wide, bytes: Buffer.alloc(2 ** 23, 7), text: 'é'.repeat(2 ** 20) };
  expect(isDeepStrictEqual(roundTrip(large), large)).toBe(true);
  expect(roundTrip([1])).toEqual([1]);
});

test('plain data is plain MessagePack, whatever was encoded before', () => {
  const value = { a: [1, 'b', null] };
  for (let turn = 0; turn < 2; turn++) {
    expect(Buffer.from(codec.encode(value)).toString('hex')).toBe('81a1619301a162c0');
  }
  expect(unpack(codec.encode(5n))).toEqual({ $shmkit: ['bigint', '5'] });
});

test('one reader decodes the interleaved shapes of four writing processes', async () => {
  const script = new URL('./fixtures/pack-shapes.js', import.meta.url);
  const names = ['a', 'b', 'c', 'd'];
  const writers = names.map((name) => startChild(script, [name]));
  for (let round = 0; round < 20; round++) {
    for (const [index, writer] of writers.entries()) {
      expect(codec.decode(await writer.next())).toEqual({ [`${names[index]}${round % 5}`]: round });
    }
  }
  await Promise.all(writers.map((writer) => writer.finished()));
});

test('what would not come back is refused with its path', () => {
  const cycle = { list: [] };
  cycle.list.push(cycle);
  const holed = [1, 2, 3];
  delete holed[1];
  const cases = [
    [cycle, 'at.list[0]'],
    [new (class Point {})(), 'at'],
    [new (class Stack extends Array {})(), 'at'],
    [new Map([['key', () => {}]]), 'at.key'],
    [Object.create({ inherited: 1 }), 'at'],
    [new Error('x'), 'at'],
    [Symbol('x'), 'at'],
    [{ [Symbol('x')]: 1 }, 'at'],
    [holed, 'at[1]'],
    ['abc'.match(/b/), 'at.index'],
    [Object.assign(new Date(), { zone: 'UTC' }), 'at.zone'],
  ];
  for (const [at, path] of cases) {
    expect(failure(() => codec.encode({ at }))).toMatchObject({ code: 'ERR_SCHEMA_VALUE', path });
  }
  const doubled = (times) => Array.from({ length: times }).reduce((inner) => [inner, inner], 1n);
  expect(isDeepStrictEqual(roundTrip(doubled(13)), doubled(13))).toBe(true);
  expect(failure(() => codec.encode(doubled(60))).code).toBe('ERR_SCHEMA_LIMIT');
  expect(failure(() => codec.encode(nested(257))).code).toBe('ERR_SCHEMA_LIMIT');
  expect(failure(() => codec.encode(new Array(2 ** 32 - 1))).code).toBe('ERR_SCHEMA_LIMIT');
});

test('damaged bytes give a value or a coded error', () => {
  const random = seededRandom(7);
  const good = codec.encode(VALUES.filter((value) => !(value instanceof Set)));
  for (let turn = 0; turn < 1000; turn++) {
    const bytes = good.slice();
    bytes[random.int(0, bytes.length - 1)] = random.int(0, 255);
    expect(outcome(() => codec.decode(bytes)).error?.code ?? 'ERR_SCHEMA_CORRUPT').toBe(
      'ERR_SCHEMA_CORRUPT',
    );
  }
  for (const hex of [
    '',
    'ddffffffff',
    'dfffffffff01',
    'c6ffffffff',
    '0101',
    'd47200',
    '91'.repeat(1e5),
  ]) {
    expect(failure(() => codec.decode(Buffer.from(hex, 'hex'))).code).toBe('ERR_SCHEMA_CORRUPT');
  }
  expect(roundTrip({ a: 1 })).toEqual({ a: 1 });
});

describe('with a schema', () => {
  FormatRegistry.Set('lower', (value) => value === value.toLowerCase());
  const typebox = Type.Object({
    tags: Type.Array(Type.String({ format: 'lower' })),
    code: Type.Optional(text(2)),
    level: Type.Number({ default: 1 }),
  });
  const zod = z.object({ tags: z.array(z.string().lowercase()), level: z.number().default(1) });

  test.each([typebox, zod])('checks both what is sent and what arrives (%#)', (schema) => {
    const checked = msgpack(schema);
    const value = { tags: ['a'] };
    expect([codec.decode(checked.encode(value)), value]).toEqual([
      { tags: ['a'], level: 1 },
      { tags: ['a'] },
    ]);
    const bad = { tags: ['a', 'B'] };
    expect(failure(() => checked.encode(bad))).toMatchObject({
      code: 'ERR_SCHEMA_VALUE',
      path: 'tags[1]',
    });
    expect(failure(() => checked.decode(codec.encode(bad)))).toMatchObject({
      code: 'ERR_SCHEMA_UNREPRESENTABLE',
      path: 'tags[1]',
    });
  });

  test('enforces the helpers, follows recursion and transforms once', () => {
    expect(failure(() => msgpack(typebox).encode({ tags: [], code: '€' })).path).toBe('code');
    const Tree = z.lazy(() =>
      z.object({ n: z.number().transform((n) => n + 1), more: z.array(Tree) }),
    );
    const tree = (n) => ({ n, more: [{ n, more: [] }] });
    expect(roundTrip(tree(1), msgpack(Tree))).toEqual(tree(2));
  });

  test("filling in TypeBox's defaults changes nothing else", () => {
    const schema = Type.Union([Type.Object({ level: Type.Number({ default: 1 }) }), Type.Null()]);
    const value = { pattern: /a/, bytes: Uint8Array.of(1).buffer };
    expect(isDeepStrictEqual(roundTrip(value, msgpack(schema)), { ...value, level: 1 })).toBe(true);
  });

  test('a refinement that throws on what arrives gives a coded error', () => {
    const reader = msgpack(z.any().refine((value) => value.a.b));
    expect(failure(() => reader.decode(codec.encode(1)))).toMatchObject({
      code: 'ERR_SCHEMA_UNREPRESENTABLE',
      cause: expect.any(TypeError),
    });
  });

  test('refuses a schema that it could not enforce', () => {
    const schemas = [
      Type.String({ format: 'unregistered' }),
      z.array(z.string().refine(async () => true)),
    ];
    for (const schema of schemas)
      expect(failure(() => msgpack(schema)).code).toBe('ERR_SCHEMA_UNSUPPORTED');
    expect(failure(() => msgpack({})).code).toBe('ERR_SCHEMA_ARGUMENT');
  });
});

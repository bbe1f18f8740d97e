import { Type } from '@sinclair/typebox';
import { checkCompatibility, migration, msgpack, record } from '@shmkit/serialize';
import { assertReadable, bindCodec, codecFromLayout } from '@shmkit/serialize/internal';
import { layoutVersion } from '@shmkit/serialize/internal';
import { f32, i16, text, typedArray, u16, u32, u64, u8 } from '@shmkit/serialize/zod';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { failure, outcome } from './fixtures/failure.js';

const send = (writer, reader, value) => reader.decode(writer.encode(value), writer.layout);

/** The refusal, which must be the same from two layouts, from the reader, and in a user's test. */
function refusal(writer, reader) {
  const error = failure(() => bindCodec(reader).reader(writer.layout));
  expect(error.code).toBe('ERR_SCHEMA_INCOMPATIBLE');
  expect(failure(() => assertReadable(writer.layout, reader.layout)).message).toBe(error.message);
  expect(checkCompatibility(writer.layout, reader).compatible).toBe(false);
  return error;
}

describe('by the rules', () => {
  const Old = record(
    z.object({ id: u16(), side: z.enum(['buy', 'sell']), note: text(4).optional() }),
  );
  const New = record(
    Type.Object({
      venue: Type.String({ maxLength: 4, default: 'XLON' }),
      side: Type.Union(['sell', 'hold', 'buy'].map((side) => Type.Literal(side))),
      tags: Type.Array(Type.Boolean(), { maxItems: 2, default: [] }),
      at: Type.Optional(Type.Date()),
      id: Type.Integer(),
    }),
  );

  test('a new reader fills in, skips and widens', () => {
    const read = () => send(Old, New, { id: 7, side: 'sell', note: 'hi' });
    read().tags.push(true);
    expect(Object.entries(read())).toEqual([
      ['venue', 'XLON'],
      ['side', 'sell'],
      ['tags', []],
      ['id', 7],
    ]);
    expect(checkCompatibility(Old, New)).toEqual({ compatible: true, differences: [] });
  });

  test('an old reader reads what it can represent, and names what it cannot', () => {
    expect(send(New, Old, { id: 7, side: 'sell' })).toStrictEqual({ id: 7, side: 'sell' });
    for (const [path, value] of [
      ['id', 65536],
      ['side', 'hold'],
    ]) {
      const error = failure(() => send(New, Old, { id: 7, side: 'buy', [path]: value }));
      expect([error.code, error.path]).toEqual(['ERR_SCHEMA_UNREPRESENTABLE', path]);
      expect(error.message).toContain(`${value}`);
    }
  });

  const tagged = (tag) => z.object({ tag: z.literal(tag) });
  const unique = Type.Array(Type.Number(), { maxItems: 2, uniqueItems: true });

  test.each([
    [u32(), u64(), 5, 5n, undefined],
    [u64(), z.int(), 5n, 5, 2n ** 53n],
    [z.number(), u8(), 5, 5, 5.5],
    [z.number(), f32(), 0.1, 0.1, 1e39],
    [f32(), z.number().positive(), 0.5, 0.5, 0],
    [u8().nullable(), u8(), 1, 1, null],
    [u8().optional(), u8().default(3), undefined, 3, undefined],
    [z.string().max(4), text(4).regex(/^a/), 'ab', 'ab', 'ba'],
    [z.string().max(4), text(4), 'éé', 'éé', 'ééa'],
    [z.boolean(), z.literal(true), true, true, false],
    [z.array(u8()).max(2), unique, [1, 2], [1, 2], [1, 1]],
    [
      typedArray(Int16Array, 1),
      typedArray(Uint8Array, 1),
      Int16Array.of(9),
      Uint8Array.of(9),
      Int16Array.of(-9),
    ],
    [tagged('a'), z.union([tagged('a'), tagged('b')]), { tag: 'a' }, { tag: 'a' }, undefined],
    [z.union([tagged('a'), tagged('b')]), tagged('b'), { tag: 'b' }, { tag: 'b' }, { tag: 'a' }],
  ])('converts exactly or not at all (%#)', (from, to, written, read, tooMuch) => {
    expect(send(record(from), record(to), written)).toStrictEqual(read);
    if (tooMuch === undefined) return;
    expect(failure(() => send(record(from), record(to), tooMuch)).code).toBe(
      'ERR_SCHEMA_UNREPRESENTABLE',
    );
  });

  test('an incompatible pair is refused field by field', () => {
    const writer = record(
      z.object({ id: text(4), legs: z.array(z.object({ n: i16().max(-1) })).max(2) }),
    );
    const reader = record(
      z.object({ id: u8(), legs: z.array(z.object({ n: u8() })).max(2), qty: u8() }),
    );
    const { message, path } = refusal(writer, reader);
    const { differences } = checkCompatibility(writer, reader);
    expect([path, ...differences.map((each) => each.path)]).toEqual([
      'id',
      'id',
      'legs[].n',
      'qty',
    ]);
    for (const each of differences) expect(message).toContain(`${each.path}: ${each.message}`);
    expect(refusal(msgpack(), reader).message).toMatch(/writer: msgpack\n {2}reader: record v1/);
  });

  test('one conversion is compiled for each writer', () => {
    expect(bindCodec(New).reader(Old.layout)).toBe(bindCodec(New).reader(Old.layout));
  });
});

describe('by migrations', () => {
  const V1 = record(z.object({ price: z.number() }));
  const toCents = ({ price }) => ({ price: price * 100 });
  const V2 = record(z.object({ price: z.number() }), { version: 2, migrate: { 1: toCents } });
  const v3 = z.object({ price: z.number(), currency: text(3).default('EUR') });
  const V3 = record(v3, { version: 3, migrate: { 1: toCents } });
  const v4 = z.object({ cents: z.int(), unit: text(3), fee: u8().default(0) });
  const rename = migration(V3, ({ price, currency }) => ({ cents: price, unit: currency }));
  const V4 = record(v4, { version: 4, migrate: { 1: toCents, 3: rename } });

  test('steps are chained, with the rules filling the gaps', () => {
    const expected = { cents: 150, unit: 'EUR', fee: 0 };
    expect(send(V1, V4, { price: 1.5 })).toEqual(expected);
    expect(send(V2, V4, { price: 150 })).toEqual(expected);
    expect(send(V3, V4, { price: 150, currency: 'GBP' })).toEqual({ ...expected, unit: 'GBP' });
    expect(send(V4, V4, expected)).toEqual(expected);
    expect([V1, V4, msgpack()].map((codec) => layoutVersion(codec.layout))).toEqual([1, 4, 1]);
  });

  test('an old reader is refused across a migration, even when the shape is the same', () => {
    expect(refusal(V2, V1).message).toMatch(/version 1 to 2 needs a migration.*upgrade the reader/);
    refusal(V3, V1);
    refusal(V4, V3);
    expect(send(V3, V2, { price: 150 })).toEqual({ price: 150 });
  });

  test('a retired step refuses both directions', () => {
    const Retired = record(v3, { version: 3, migrate: { 1: null } });
    refusal(V1, Retired);
    refusal(Retired, V1);
    expect(send(V2, Retired, { price: 1 }).price).toBe(1);
  });

  test('a writer that a typed step could not understand is refused beforehand', () => {
    expect(refusal(record(z.object({ cost: z.number() }), { version: 3 }), V4).path).toBe('price');
  });

  test('a codec made from a layout has no migrations or defaults, and says so', () => {
    for (const [writer, reader] of [
      [V1, V2],
      [V2, V3],
    ]) {
      const bound = bindCodec(codecFromLayout(reader.layout));
      expect(failure(() => bound.reader(writer.layout)).code).toBe('ERR_SCHEMA_INCOMPATIBLE');
    }
    expect(codecFromLayout(V4.layout).layout).toBe(V4.layout);
  });

  test('a step that fails gives a coded error, for that record only', () => {
    const error = failure(() => send(V1, V4, { price: 0.001 }));
    expect([error.code, error.path]).toEqual(['ERR_SCHEMA_MIGRATION', 'cents']);
    const cause = new Error('no rate');
    const steps = [
      () => Promise.resolve({}),
      () => {
        throw cause;
      },
    ];
    const errors = steps.map((step) => {
      const reader = record(z.object({}), { version: 2, migrate: { 1: step } });
      return outcome(() => send(V1, reader, { price: 1 })).error;
    });
    expect(errors).toMatchObject([{ code: 'ERR_SCHEMA_MIGRATION' }, { cause }]);
    expect(send(V1, V4, { price: 1 }).cents).toBe(100);
  });

  test.each([
    { version: 0 },
    { version: '2' },
    { versoin: 2 },
    { migrate: { 1: toCents } },
    { version: 2, migrate: { v1: toCents } },
    { version: 2, migrate: { 1: undefined } },
    { version: 2, migrate: toCents },
    { version: 3, migrate: { 2: rename } },
    null,
  ])('bad options are refused: %j', (options) => {
    expect(failure(() => record(v3, options)).code).toBe('ERR_SCHEMA_ARGUMENT');
  });
});

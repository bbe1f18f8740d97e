// Layouts and bytes are stored for good. These tests hold them to docs/format-layouts.md.
import { readFileSync } from 'node:fs';
import { Type } from '@sinclair/typebox';
import { bytes, msgpack, record, utf8 } from '@shmkit/serialize';
import { codecFromLayout, describeLayout } from '@shmkit/serialize/internal';
import { i16, text, u64, u8 } from '@shmkit/serialize/typebox';
import { expect, test } from 'vitest';
import { failure } from './fixtures/failure.js';

const page = readFileSync(new URL('../../../docs/format-layouts.md', import.meta.url), 'utf8');

function signed(json, format = 1) {
  const head = `shmkit/${format} ${json}`;
  const step = (hash, byte) => ((hash ^ BigInt(byte)) * 16777619n) % 2n ** 32n;
  return `${head} ${Buffer.from(head).reduce(step, 2166136261n).toString(16).padStart(8, '0')}`;
}

const recordOf = (type, size = 1, version = 1) =>
  `{"codec":"record","size":${size},"type":${type},"version":${version}}`;

test("the specification's example is what the code does", () => {
  const codec = record(
    Type.Object({
      symbol: text(4),
      side: Type.Union([Type.Literal('sell'), Type.Literal('buy')]),
      lots: Type.Optional(i16()),
      price: Type.Number(),
    }),
  );
  expect(page).toContain(`\n${codec.layout}\n`);
  const encoded = Buffer.from(codec.encode({ symbol: 'ABC', side: 'sell', lots: -2, price: 1.5 }));
  const rows = [...page.matchAll(/^ *(\d+) {2}((?:[\da-f]{2} )+)/gm)];
  expect(rows.map((row) => row[2].replaceAll(' ', '')).join('')).toBe(encoded.toString('hex'));
  const offsets = codec.fields.map((field) => field.byteOffset);
  expect(rows.map((row) => Number(row[1]))).toEqual(expect.arrayContaining(offsets));
  for (const other of [bytes(), msgpack(), utf8()]) expect(page).toContain(`\n${other.layout}\n`);
});

test('every kind keeps its stored form and its bytes', () => {
  const variant = (tag, fields) =>
    Type.Object({ t: Type.Literal(tag), ...fields }, { additionalProperties: false });
  const codec = record(
    Type.Tuple([
      Type.Boolean({ default: true }),
      u64({ multipleOf: 2n }),
      Type.Date({ minimumTimestamp: 0 }),
      Type.Number({ exclusiveMinimum: 0, format: 'float32' }),
      Type.String({ minLength: 1, maxLength: 1, pattern: 'é' }),
      Type.Uint8Array({ maxByteLength: 2 }),
      Type.Array(i16(), { minItems: 1, maxItems: 2, uniqueItems: true }),
      Type.Union([u8(), Type.Null(), Type.Undefined()]),
      Type.Union([variant('a', { n: i16() }), variant(2, {})]),
    ]),
    { version: 3, migrate: { 1: null, 2: (old) => old } },
  );
  const value = [true, 2n, new Date(3), 1, 'é', Uint8Array.of(4), [5], null, { t: 'a', n: 6 }];
  expect(codec.layout).toMatchInlineSnapshot(
    `"shmkit/1 {"codec":"record","migrations":[{"from":1,"retired":true},{"from":2}],"size":48,"type":{"items":[{"default":true,"kind":"boolean"},{"kind":"bigint","max":{"bigint":"18446744073709551615"},"min":{"bigint":"0"},"multipleOf":{"bigint":"2"},"storage":"u64"},{"kind":"date","min":0},{"kind":"float","min":5e-324,"storage":"f32"},{"kind":"string","maxBytes":4,"maxLength":1,"minLength":1,"patterns":[{"flags":"","source":"\\u00e9"}]},{"kind":"typedArray","maxItems":2,"minItems":0,"storage":"u8"},{"item":{"kind":"integer","max":32767,"min":-32768,"storage":"i16"},"kind":"array","maxItems":2,"minItems":1,"unique":true},{"inner":{"kind":"integer","max":255,"min":0,"storage":"u8"},"kind":"maybe","nullable":true,"optional":true},{"key":"t","kind":"union","variants":[{"fields":[["t",{"kind":"enum","values":[2]}]],"kind":"object","strict":true},{"fields":[["n",{"kind":"integer","max":32767,"min":-32768,"storage":"i16"}],["t",{"kind":"enum","values":["a"]}]],"kind":"object","strict":true}]}],"kind":"tuple"},"version":3} 7f41c2c7"`,
  );
  expect(Buffer.from(codec.encode(value)).toString('hex')).toMatchInlineSnapshot(
    `"0100000000000000020000000000000003000000000000000000803f02c3a90000010400010005000000020001000600"`,
  );
});

test('a later format is refused with both numbers', () => {
  const { code, message } = failure(() => codecFromLayout(signed('{}', 2)));
  expect([code, message]).toEqual([
    'ERR_SCHEMA_LAYOUT',
    expect.stringMatching(/format 2.*format 1/),
  ]);
  expect(describeLayout(signed('{}', 2))).toMatch(/^unreadable layout/);
});

test('a layout with a right checksum and wrong contents is refused', () => {
  const boolean = '{"kind":"boolean"}';
  expect(codecFromLayout(signed(recordOf(boolean))).size).toBe(1);
  const deep = '{"inner":'.repeat(5000) + boolean + ',"kind":"maybe","optional":true}'.repeat(5000);
  for (const json of [
    ...['null', '[]', '{', '{"codec":"other"}', '{"codec":"bytes","extra":1}'],
    ...[recordOf(boolean, 2), recordOf(boolean, 1, 0), recordOf(boolean, 1, '"1"'), recordOf(deep)],
    recordOf('{"kind":"integer","max":"1);throw 1;(","min":0,"storage":"u8"}'),
    recordOf('{"kind":"integer","max":256,"min":0,"storage":"u8"}'),
    recordOf('{"kind":"string","maxBytes":1e300}'),
    recordOf('{"kind":"string","maxBytes":0,"patterns":[{"flags":"","source":"("}]}'),
    recordOf('{"kind":"typedArray","maxItems":1,"minItems":1,"storage":"constructor"}'),
    recordOf('{"kind":"enum","values":["b","a"]}'),
    recordOf('{"kind":"enum","values":[]}'),
    recordOf(`{"fields":[["a",${boolean}],["a",${boolean}]],"kind":"object"}`, 2),
  ]) {
    expect(failure(() => codecFromLayout(signed(json))).code, json).toBe('ERR_SCHEMA_LAYOUT');
  }
});

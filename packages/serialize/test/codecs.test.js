import { Type } from '@sinclair/typebox';
import { bytes, checkCompatibility, msgpack, record, utf8 } from '@shmkit/serialize';
import { bindCodec, codecFromLayout, describeLayout } from '@shmkit/serialize/internal';
import { fromJsonValue, regionOf, toJsonValue } from '@shmkit/serialize/internal';
import { describe, expect, test } from 'vitest';
import { failure } from './fixtures/failure.js';

const Blob = record(Type.Object({ data: Type.Uint8Array({ maxByteLength: 3 }) }));
const custom = {
  layout: 'pair/1',
  size: 2,
  encode: (value) => Uint8Array.from(value),
  decode: (encoded) => encoded,
};

describe.each([
  ['record', Blob, { data: Uint8Array.of(1, 2) }, { data: 1 }],
  ['msgpack', msgpack(), { data: Uint8Array.of(1, 2) }, () => {}],
  ['bytes', bytes(), Uint8Array.of(1, 2), 'text'],
  ['empty bytes', bytes(), new Uint8Array(0), [1]],
  ['utf8', utf8(), '\ufeffé😀\ufffd', '\ud800'],
  ['custom', custom, Uint8Array.of(1, 2), [1, 2, 3]],
])('the contract of %s', (_, codec, value, bad) => {
  const bound = bindCodec(codec);
  const read = bound.reader(codec.layout);

  test('a value read from shared memory is a copy', () => {
    const encoded = bound.encode(value);
    const region = regionOf(new SharedArrayBuffer(encoded.length + 9));
    if (bound.size === undefined) region.bytes.set(encoded, 3);
    else bound.write(value, region, 3);
    const copy = read(region, 3, encoded.length);
    region.bytes.fill(0xff);
    expect(copy).toStrictEqual(value);
  });

  test('encode gives bytes that the caller owns', () => {
    const [first, second] = [codec.encode(value), codec.encode(value)];
    second.fill(0);
    expect(codec.decode(first)).toStrictEqual(value);
    structuredClone(first, { transfer: [first.buffer] });
    expect(codec.decode(codec.encode(value))).toStrictEqual(value);
  });

  test('bad values, spans and layouts give coded errors', () => {
    expect(failure(() => bound.encode(bad)).code).toBe('ERR_SCHEMA_VALUE');
    const region = regionOf(new ArrayBuffer(8));
    for (const [byteOffset, byteLength] of [
      [7, 4],
      [-1, 4],
      [2 ** 33, 4],
      [NaN, 4],
      [0, -1],
    ]) {
      expect(failure(() => read(region, byteOffset, byteLength)).code).toBe('ERR_SCHEMA_CORRUPT');
    }
    expect(failure(() => bound.reader('other/1')).code).toBe('ERR_SCHEMA_INCOMPATIBLE');
    expect(checkCompatibility(codec, codec).compatible).toBe(true);
  });

  test('its layout alone carries it to JSON and back', () => {
    const stored = codecFromLayout(codec.layout);
    const line = JSON.stringify(toJsonValue(stored.decode(codec.encode(value)), codec.layout));
    const encoded = stored.encode(fromJsonValue(codec.layout, JSON.parse(line)));
    expect([stored.layout, codec.decode(encoded)]).toStrictEqual([codec.layout, value]);
    expect(describeLayout(codec.layout)).not.toContain('unreadable');
  });
});

test('what is no codec is refused, with a hint for a bare schema', () => {
  const broken = [{ layout: '' }, { layout: 1 }, { size: 0 }, { size: 1.5 }, { decode: undefined }];
  for (const codec of [
    undefined,
    null,
    msgpack,
    ...broken.map((part) => ({ ...custom, ...part })),
  ]) {
    expect(failure(() => bindCodec(codec)).code).toBe('ERR_SCHEMA_ARGUMENT');
  }
  expect(failure(() => bindCodec(Type.Number())).message).toContain('record(schema)');
});

test("a codec derived from a built-in one runs the user's methods", () => {
  const upper = { ...utf8(), encode: (text) => utf8().encode(text.toUpperCase()) };
  expect(Buffer.from(bindCodec(upper).encode('a')).toString()).toBe('A');
});

test("what a user's decode throws becomes the cause of a coded error", () => {
  const json = {
    layout: 'json/1',
    encode: () => {},
    decode: (encoded) => JSON.parse(Buffer.from(encoded)),
  };
  const error = failure(() => bindCodec(json).reader('json/1')(regionOf(Uint8Array.of(1)), 0, 1));
  expect(error).toMatchObject({ code: 'ERR_SCHEMA_CORRUPT', cause: expect.any(SyntaxError) });
});

test('bytes of the wrong length or encoding are damage', () => {
  expect(failure(() => Blob.decode(new Uint8Array(Blob.size + 1))).code).toBe('ERR_SCHEMA_CORRUPT');
  expect(failure(() => utf8().decode(Uint8Array.of(0xc3))).code).toBe('ERR_SCHEMA_CORRUPT');
  expect(failure(() => utf8().decode('text')).code).toBe('ERR_SCHEMA_ARGUMENT');
});

test('JSON that stands for no exact value is refused with its path', () => {
  const { layout } = record(
    Type.Object({
      id: Type.BigInt(),
      at: Type.Date(),
      data: Type.Uint8Array({ maxByteLength: 3 }),
    }),
  );
  expect(fromJsonValue(layout, { id: 5, at: '2030-01-31', data: [255] })).toEqual({
    id: 5n,
    at: new Date('2030-01-31'),
    data: Uint8Array.of(255),
  });
  for (const [path, json] of [
    ['id', { id: 2 ** 53 }],
    ['id', { id: '' }],
    ['at', { at: '2030-02-30' }],
    ['at', { at: '2030-01-31T12:00' }],
    ['data', { data: 'not base64' }],
    ['data[0]', { data: [256] }],
  ]) {
    expect(failure(() => fromJsonValue(layout, json))).toMatchObject({
      code: 'ERR_SCHEMA_VALUE',
      path,
    });
  }
});

import { FormatRegistry, Type } from '@sinclair/typebox';
import { record } from '@shmkit/serialize';
import { bindCodec, regionOf } from '@shmkit/serialize/internal';
import * as t from '@shmkit/serialize/typebox';
import * as h from '@shmkit/serialize/zod';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { failure } from './fixtures/failure.js';

const roundTrip = (codec, value) => codec.decode(codec.encode(value));
const hex = (bytes) => Buffer.from(bytes).toString('hex');

describe('storage', () => {
  test.each([
    ['i8', 1, -128, 127],
    ['u8', 1, 0, 255],
    ['i16', 2, -32768, 32767],
    ['u16', 2, 0, 65535],
    ['i32', 4, -(2 ** 31), 2 ** 31 - 1],
    ['u32', 4, 0, 2 ** 32 - 1],
    ['i64', 8, -(2n ** 63n), 2n ** 63n - 1n],
    ['u64', 8, 0n, 2n ** 64n - 1n],
  ])('%s holds its range and wraps nothing', (name, size, min, max) => {
    const one = typeof min === 'bigint' ? 1n : 1;
    const codecs = [record(t[name]()), record(h[name]())];
    expect(codecs[0].layout).toBe(codecs[1].layout);
    for (const codec of codecs) {
      expect([codec.size, roundTrip(codec, min), roundTrip(codec, max)]).toEqual([size, min, max]);
      for (const value of [min - one, max + one, 0.5, '1', NaN]) {
        expect(failure(() => codec.encode(value)).code).toBe('ERR_SCHEMA_VALUE');
      }
    }
  });

  test('an integer with no bounds holds every safe integer', () => {
    const codec = record(Type.Integer());
    for (const value of [2 ** 53 - 1, 1 - 2 ** 53, -1, 2 ** 32, -(2 ** 32) - 1]) {
      expect(roundTrip(codec, value)).toBe(value);
      expect(Buffer.from(codec.encode(value)).readBigInt64LE()).toBe(BigInt(value));
    }
    expect(failure(() => codec.encode(2 ** 53)).code).toBe('ERR_SCHEMA_VALUE');
    expect(roundTrip(codec, -0)).toBe(0);
  });

  test('only f32 rounds, and it never overflows', () => {
    expect(record(t.f32()).layout).toBe(record(h.f32()).layout);
    expect(roundTrip(record(h.f32().max(0.1)), 0.1)).toBe(Math.fround(0.1));
    expect(failure(() => record(t.f32()).encode(1e39)).code).toBe('ERR_SCHEMA_VALUE');
    for (const value of [0.1, -0, Number.MIN_VALUE, -Number.MAX_VALUE]) {
      expect(roundTrip(record(t.f64()), value)).toBe(value);
    }
  });

  test('typed arrays keep NaN, take a Buffer, and are copies', () => {
    const codec = record(
      z.object({ f: h.typedArray(Float32Array, 2), b: h.typedArray(Uint8Array, { maxLength: 4 }) }),
    );
    const bytes = codec.encode({
      f: Float32Array.of(0, NaN, -Infinity).subarray(1),
      b: Buffer.from('hi'),
    });
    const value = codec.decodeFrom(bytes);
    bytes.fill(0);
    expect(value).toStrictEqual({ f: Float32Array.of(NaN, -Infinity), b: Uint8Array.of(104, 105) });
    expect(failure(() => codec.encode({ ...value, f: new Int32Array(2) })).path).toBe('f');
  });
});

describe('strings', () => {
  test("maxLength means what the schema's library means", () => {
    const [zodSchema, typebox] = [z.string().max(4), record(Type.String({ maxLength: 4 }))];
    const zod = record(zodSchema);
    for (const text of ['😀😀', '€€€€', '\ufeffa\0']) expect(roundTrip(typebox, text)).toBe(text);
    expect(failure(() => typebox.encode('😀😀a')).code).toBe('ERR_SCHEMA_VALUE');
    expect(zodSchema.safeParse('😀😀😀😀').success).toBe(true);
    expect(typebox.decode(zod.encode('😀😀😀😀'))).toBe('😀😀😀😀');
  });

  test('text() bounds bytes and never cuts a character', () => {
    const codec = record(Type.Object({ name: t.text(7) }));
    expect([codec.size, roundTrip(codec, { name: '€😀' }).name]).toEqual([8, '€😀']);
    expect(failure(() => codec.encode({ name: '😀😀' })).message).toMatch(/name.*7 bytes.*8 bytes/);
  });

  test('text of every short length comes back, with a non-ASCII character at any place', () => {
    const codec = record(t.text(80));
    for (let length = 0; length < 60; length++) {
      const ascii = 'abcdefghijklmnopqrstuvwxyz'.repeat(3).slice(0, length);
      const texts = [
        ascii,
        ...[...ascii].map((_, at) => `${ascii.slice(0, at)}é${ascii.slice(at)}`),
      ];
      expect(texts.map((text) => roundTrip(codec, text))).toEqual(texts);
    }
  });

  test('a lone surrogate is refused by name', () => {
    const codec = record(z.object({ tags: z.array(z.string().max(8)).max(2) }));
    const error = failure(() => codec.encode({ tags: ['ok', 'a\ud83d'] }));
    expect([error.path, error.message]).toEqual([
      'tags[1]',
      expect.stringContaining('lone surrogate'),
    ]);
  });
});

describe('every constraint is enforced', () => {
  FormatRegistry.Set('even-length', (text) => text.length % 2 === 0);
  const pair = z.object({ low: z.number(), high: z.number() });
  const tagged = (tag, shape) => z.object({ tag: z.literal(tag), ...shape });

  test.each([
    ['format', Type.String({ maxLength: 4, format: 'even-length' }), 'ab', 'abc'],
    ['RegExp', Type.RegExp(/^a+$/gi, { maxLength: 4 }), 'aA', 'ab'],
    ['template', Type.TemplateLiteral('v${1|2}', { maxLength: 2 }), 'v1', 'v3'],
    ['multipleOf', Type.Number({ multipleOf: 0.25 }), 0.75, 0.8],
    ['bigint step', Type.BigInt({ multipleOf: 3n }), -6n, 7n],
    ['date step', Type.Date({ multipleOfTimestamp: 1000 }), new Date(2000), new Date(2001)],
    [
      'unique',
      Type.Array(t.text(4), { maxItems: 3, uniqueItems: true }),
      ['a', 'b'],
      ['a', 'b', 'a'],
    ],
    ['minProperties', Type.Partial(Type.Object({ a: t.u8() }), { minProperties: 1 }), { a: 1 }, {}],
    ['Enum', Type.Enum({ A: 'a', B: 2 }), 2, 'A'],
    ['string enum', Type.Unsafe({ type: 'string', enum: ['a', 'b'] }), 'b', 'c'],
    [
      'Intersect',
      Type.Intersect([Type.Object({ a: t.u8() }), Type.Object({ b: t.u8() })]),
      { a: 1, b: 2 },
      { a: 1 },
    ],
    ['Module', Type.Module({ A: Type.Tuple([Type.Ref('B')]), B: t.u8() }).Import('A'), [1], [256]],
    ['email', z.email().max(20), 'a@example.com', 'a@'],
    ['uuid', z.uuid(), '3b241101-e2bb-4255-8caf-4136c566a962', 'x'.repeat(36)],
    ['startsWith', z.string().max(4).startsWith('a'), 'ab', 'ba'],
    ['length', z.string().length(2), 'ab', 'a'],
    ['fractional step', z.number().multipleOf(0.1), 0.3, 0.35],
    ['two steps', z.int().multipleOf(2).multipleOf(3), 6, 4],
    ['refine', h.u8().refine((value) => value !== 13), 12, 13],
    ['refined text', h.text(4).min(2), 'ab', 'a'],
    [
      'refined object',
      pair.refine(({ low, high }) => low <= high),
      { low: 1, high: 2 },
      { low: 2, high: 1 },
    ],
    [
      'refined optional',
      h
        .u8()
        .optional()
        .refine((value) => value !== undefined)
        .nullable(),
      null,
      undefined,
    ],
    ['refined member', z.union([z.literal(1).refine(() => false), z.literal(2)]), 2, 1],
    [
      'refined variant',
      z.discriminatedUnion('tag', [
        tagged('a', { n: h.u8() }).refine(({ n }) => n > 0),
        tagged(['b', 'c']),
      ]),
      { tag: 'c' },
      { tag: 'a', n: 0 },
    ],
    ['exactOptional', z.object({ a: h.u8().exactOptional() }), {}, { a: undefined }],
    ['required', z.object({ a: h.u8().optional() }).required(), { a: 1 }, {}],
    [
      'instanceof',
      z.instanceof(Int8Array).check(z.maxLength(2)),
      new Int8Array(2),
      new Int8Array(3),
    ],
    [
      'zod/mini',
      mini.object({ a: mini.string().check(mini.maxLength(2), mini.endsWith('z')) }),
      { a: 'z' },
      { a: 'a' },
    ],
  ])('%s', (_, schema, good, bad) => {
    const codec = record(schema);
    for (let turn = 0; turn < 2; turn++) expect(roundTrip(codec, good)).toStrictEqual(good);
    expect(failure(() => codec.encode(bad)).code).toBe('ERR_SCHEMA_VALUE');
  });

  test("a refinement's message and path come through", () => {
    const range = pair.refine(({ low, high }) => low <= high, {
      error: 'reversed',
      path: ['high'],
    });
    const codec = record(z.object({ ranges: z.array(range).max(2) }));
    const error = failure(() =>
      codec.encode({
        ranges: [
          { low: 0, high: 1 },
          { low: 1, high: 0 },
        ],
      }),
    );
    expect(error.message).toBe('Field ranges[1].high: reversed');
  });

  test('zod rewrites a value once, on the way in', () => {
    const doubled = z
      .number()
      .transform((value) => value * 2)
      .pipe(z.number());
    const schema = z.object({
      name: z.string().trim().max(3),
      count: z.coerce.number().int(),
      twice: z.object({ doubled }).refine(() => true),
      given: z.object({ doubled }).default({ doubled: 5 }),
      early: doubled.prefault(4),
      caught: h.u8().catch(9),
    });
    const input = { name: ' abc ', count: '7', twice: { doubled: 1 }, caught: -1 };
    expect(roundTrip(record(schema), input)).toStrictEqual(schema.parse(input));
  });

  test('a computed default is computed for each value, and leaves the layout alone', () => {
    let count = 0;
    const declare = () => record(z.object({ id: z.int().default(() => ++count) }));
    const codec = declare();
    expect(declare().layout).toBe(codec.layout);
    expect(roundTrip(codec, {}).id + 1).toBe(roundTrip(codec, {}).id);
  });
});

describe('a schema is refused when it is declared', () => {
  const Tree = z.object({
    get children() {
      return z.array(Tree).max(2);
    },
  });
  const nested = (depth) => (depth === 0 ? t.u8() : Type.Object({ a: nested(depth - 1) }));
  const doubling = (depth) =>
    Array.from({ length: depth }).reduce((inner) => z.tuple([inner, inner]), h.u8());

  test.each([
    [Type.Object({ a: Type.Array(Type.Object({ b: Type.String() }), { maxItems: 2 }) }), 'a[].b'],
    [z.object({ a: z.array(z.number()) }), 'a'],
    [Type.Object({ a: Type.Uint8Array() }), 'a'],
    [z.object({ a: z.instanceof(Uint8Array) }), 'a'],
    [z.object({ 'a b': z.record(z.string(), z.number()) }), '["a b"]'],
    [z.looseObject({}), ''],
    [z.bigint().max(2n ** 64n), ''],
    [Tree, 'children[]'],
    [Type.Recursive((This) => Type.Object({ next: Type.Optional(This) })), 'next'],
  ])('with no fixed size, with the path and both remedies (%#)', (schema, path) => {
    const error = failure(() => record(schema));
    expect([error.code, error.path]).toEqual(['ERR_SCHEMA_UNBOUNDED', path]);
    expect(error.message).toMatch(/no fixed size: .+, or use msgpack/);
  });

  test.each([
    [Type.String({ maxLength: 4, format: 'unregistered' }), /FormatRegistry/],
    [Type.String({ maxLength: 4, enum: ['a'] }), /keyword enum/],
    [Type.Array(t.u8(), { maxItems: 2, contains: t.i8() }), /keyword contains/],
    [Type.String({ maxLength: 4, pattern: '(' }), /regular expression/],
    [Type.String({ maxLength: -1 }), /whole number/],
    [Type.Integer({ minimum: 2, maximum: 1 }), /No value/],
    [t.u8({ default: 256 }), /default breaks/],
    [Type.Transform(t.u8()).Decode(String).Encode(Number), /Transform/],
    [z.number().transform(String), /pipe/],
    [z.number().refine(async () => true), /async/],
    [z.union([z.number(), z.string().max(1)]), /union/],
    [z.symbol(), /symbol/],
  ])('with what cannot be enforced (%#)', (schema, message) => {
    expect(failure(() => record(schema))).toMatchObject({
      code: 'ERR_SCHEMA_UNSUPPORTED',
      message: expect.stringMatching(message),
    });
  });

  test('past a limit, and not before', () => {
    expect(record(nested(32)).size).toBe(1);
    expect(record(t.typedArray(Uint8Array, 2 ** 26)).size).toBe(2 ** 26);
    const huge = z.array(z.array(z.number()).max(1e6)).max(1e6);
    const names = z.enum(Array.from({ length: 3000 }, (_, index) => `${index}`.padEnd(100)));
    for (const schema of [nested(33), nested(2000), t.text(2 ** 26), huge, doubling(30), names]) {
      expect(failure(() => record(schema)).code).toBe('ERR_SCHEMA_LIMIT');
    }
  });

  test('when it is no schema', () => {
    for (const schema of [undefined, {}, { type: 'number' }, record(t.u8())]) {
      expect(failure(() => record(schema)).code).toBe('ERR_SCHEMA_ARGUMENT');
    }
  });
});

describe('names and values stay data', () => {
  const names = [
    '__proto__',
    'constructor',
    'toString',
    '"; throw 1; "',
    "'`${x}`",
    '\\',
    '\n\u2028',
    '\ud800',
    '',
  ];

  test.each([false, true])('as fields, optional: %s', (optional) => {
    const member = Type.Union(names.map((name) => Type.Literal(name)));
    const field = optional ? Type.Optional(member) : member;
    const codec = record(Type.Object(Object.fromEntries(names.map((name) => [name, field]))));
    const value = Object.fromEntries(names.map((name) => [name, name]));
    const read = roundTrip(codec, value);
    expect(Object.entries(read)).toEqual(Object.entries(value));
    expect(Object.getPrototypeOf(read)).toBe(Object.prototype);
    expect(codec.layout).toMatch(/^[ -~]+$/);
    const view = codec.view(codec.encode(value));
    expect(names.map((name) => view.value[name])).toEqual(names);
    if (optional) expect(Object.keys(roundTrip(codec, {}))).toEqual([]);
  });

  test('in messages', () => {
    const codec = record(Type.Object({ '\x1b[2J': t.u8() }));
    const { message } = failure(() => codec.encode({ '\x1b[2J': `\x9b${'x'.repeat(1e4)}` }));
    expect(message).toMatch(/^[ -~]{0,200}$/);
  });
});

describe('on any buffer', () => {
  const Quote = record(
    z.object({ symbol: h.text(5), size: h.u16(), best: z.object({ bid: z.number() }) }),
  );
  const quote = { symbol: 'ACME', size: 3, best: { bid: 1.25 } };

  test('reports its size and offsets', () => {
    expect([Quote.size, Quote.alignment, Quote.offsetOf('size')]).toEqual([16, 8, 8]);
    expect(Quote.fields.map(Object.values)).toEqual([
      ['symbol', 'string(up to 5 bytes)', 10, 6],
      ['size', 'u16', 8, 2],
      ['best', 'object', 0, 8],
      ['best.bid', 'f64', 0, 8],
    ]);
    expect(failure(() => Quote.offsetOf('ask')).code).toBe('ERR_SCHEMA_ARGUMENT');
  });

  test.each([
    () => new ArrayBuffer(40),
    () => new SharedArrayBuffer(40),
    () => Buffer.alloc(50).subarray(7),
    () => new Float64Array(5),
    () => new DataView(new ArrayBuffer(50), 3),
  ])('writes and reads at an odd offset (%#)', (make) => {
    const buffer = make();
    Quote.encodeInto(quote, buffer, 5);
    expect(hex(regionOf(buffer).bytes.subarray(5, 21))).toBe(hex(Quote.encode(quote)));
    failure(() => Quote.encodeInto({ ...quote, symbol: 'X', best: {} }, buffer, 5));
    expect(Quote.decodeFrom(buffer, 5)).toEqual(quote);
    for (const byteOffset of [-1, 0.5, 35, NaN, '1']) {
      expect(failure(() => Quote.decodeFrom(buffer, byteOffset)).code).toBe('ERR_SCHEMA_ARGUMENT');
      expect(failure(() => Quote.encodeInto(quote, buffer, byteOffset)).code).toBe(
        'ERR_SCHEMA_ARGUMENT',
      );
    }
  });

  test('follows a buffer that grows, and refuses one that was detached', () => {
    const buffer = new ArrayBuffer(16, { maxByteLength: 32 });
    Quote.encodeInto(quote, buffer);
    buffer.resize(32);
    Quote.encodeInto(quote, buffer, 16);
    expect(Quote.decodeFrom(buffer, 16)).toEqual(quote);
    structuredClone(buffer, { transfer: [buffer] });
    expect(failure(() => Quote.decodeFrom(buffer)).code).toBe('ERR_SCHEMA_ARGUMENT');
  });

  test('works past 2^31', () => {
    const codec = record(z.object({ text: h.text(300), bytes: h.typedArray(Uint8Array, 40) }));
    const value = { text: 'é'.repeat(60), bytes: new Uint8Array(40).fill(7) };
    const region = regionOf(new ArrayBuffer(2 ** 31 + 4096));
    const { write, reader } = bindCodec(codec);
    write(value, region, 2 ** 31 + 1);
    expect(reader(codec.layout)(region, 2 ** 31 + 1, codec.size)).toEqual(value);
  });

  test('reads each property once, and a getter may use the same codec', () => {
    const reads = [];
    const spy = (object) =>
      new Proxy(object, {
        get(target, key) {
          reads.push(key);
          Quote.encode({ symbol: 'OTHER', size: 9, best: { bid: 9 } });
          return target[key];
        },
      });
    expect(roundTrip(Quote, spy({ ...quote, best: spy(quote.best) }))).toEqual(quote);
    expect(reads).toEqual(['symbol', 'size', 'best', 'bid']);
  });
});

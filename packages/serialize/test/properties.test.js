import { Value } from '@sinclair/typebox/value';
import { checkCompatibility, record } from '@shmkit/serialize';
import { assertReadable, bindCodec, codecFromLayout, regionOf } from '@shmkit/serialize/internal';
import { describeLayout, fromJsonValue, toJsonValue } from '@shmkit/serialize/internal';
import { seededRandom, startChild } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { failure, outcome } from './fixtures/failure.js';
import { changedShape, randomShape, spoiledValue } from './fixtures/shapes.js';
import { toTypeBox, toZod, validValue } from './fixtures/shapes.js';

function forShapes(baseSeed, count, check) {
  const random = seededRandom(baseSeed);
  for (let round = 0; round < count; round++) {
    try {
      check(randomShape(random), random);
    } catch (error) {
      error.message = `SEED=${random.seed}, round ${round}: ${error.message}`;
      throw error;
    }
  }
}

test('equivalent schemas give one layout and the same bytes, and values come back exactly', () => {
  forShapes(1, 150, (shape, random) => {
    const [typebox, zod] = [record(toTypeBox(shape)), record(toZod(shape))];
    expect(zod.layout).toBe(typebox.layout);
    const stored = codecFromLayout(zod.layout);
    expect(stored.layout).toBe(zod.layout);
    expect(describeLayout(zod.layout)).toMatch(/^record v1 [^\n\u2028]+$/);
    for (let turn = 0; turn < 4; turn++) {
      const value = validValue(random, shape);
      const bytes = typebox.encode(value);
      const hex = Buffer.from(bytes).toString('hex');
      for (const codec of [zod, stored]) {
        expect(Buffer.from(codec.encode(value)).toString('hex')).toBe(hex);
        expect(codec.decode(bytes)).toStrictEqual(value);
      }
      for (const layout of [undefined, zod.layout]) {
        const line = JSON.stringify(toJsonValue(value, layout));
        expect(fromJsonValue(zod.layout, JSON.parse(line))).toStrictEqual(value);
      }
    }
  });
});

test("our verdict on a value is the schema library's own", () => {
  const verdicts = { true: 0, false: 0 };
  forShapes(2, 200, (shape, random) => {
    const [typeboxSchema, zodSchema] = [toTypeBox(shape), toZod(shape)];
    const [typebox, zod] = [record(typeboxSchema), record(zodSchema)];
    for (let turn = 0; turn < 20; turn++) {
      const value = spoiledValue(random, validValue(random, shape));
      const parsed = zodSchema.safeParse(value);
      const ours = outcome(() => zod.decode(zod.encode(value)));
      expect(ours.error?.code, ours.error?.message).toBe(
        parsed.success ? undefined : 'ERR_SCHEMA_VALUE',
      );
      if (parsed.success) expect(ours.value).toStrictEqual(parsed.data);
      verdicts[parsed.success]++;

      const { error } = outcome(() => typebox.encode(value));
      // TypeBox takes integers past 2^53, which a record refuses.
      if (!/got -?9007199254740992/.test(error?.message)) {
        expect(error === undefined, error?.message).toBe(Value.Check(typeboxSchema, value));
      }
    }
  });
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(300);
});

test('a write sets every byte of the record, and no other', () => {
  forShapes(3, 200, (shape, random) => {
    const codec = record(toTypeBox(shape));
    const value = validValue(random, shape);
    const region = regionOf(new Uint8Array(codec.size + 6).fill(0xaa));
    bindCodec(codec).write(value, region, 3);
    const zeroed = regionOf(new Uint8Array(codec.size));
    bindCodec(codec).write(value, zeroed, 0);
    expect(region.bytes.toString('hex')).toBe(`aaaaaa${zeroed.bytes.toString('hex')}aaaaaa`);
  });
});

test("a conversion gives what the reader's schema makes of the value, or refuses it", () => {
  const seen = { incompatible: 0, converted: 0, refused: 0 };
  const plain = (value) =>
    JSON.stringify(value, (_, part) => {
      if (ArrayBuffer.isView(part)) return [...part];
      return typeof part === 'bigint' ? Number(part) : part;
    });
  const lenient = (shape) =>
    JSON.stringify(shape, (_, part) => (typeof part === 'bigint' ? 0 : part)).match(
      /typed|bigint|strict":true/,
    );
  forShapes(4, 400, (shape, random) => {
    const changed = changedShape(random, shape);
    const [from, to] = random.pick([
      [shape, changed],
      [changed, shape],
    ]);
    const schema = toZod(to);
    const [writer, reader] = [record(toTypeBox(from)), record(schema)];
    if (!checkCompatibility(writer, reader).compatible) {
      const early = failure(() => assertReadable(writer.layout, reader.layout));
      const late = failure(() => bindCodec(reader).reader(writer.layout));
      expect([late.code, late.message]).toEqual(['ERR_SCHEMA_INCOMPATIBLE', early.message]);
      return void seen.incompatible++;
    }
    assertReadable(writer.layout, reader.layout);
    for (let turn = 0; turn < 6; turn++) {
      const value = validValue(random, from);
      const { value: read, error } = outcome(() =>
        reader.decode(writer.encode(value), writer.layout),
      );
      const parsed = schema.safeParse(value);
      seen[error ? 'refused' : 'converted']++;
      if (error) {
        expect([error.code, parsed.success]).toEqual(['ERR_SCHEMA_UNREPRESENTABLE', false]);
      } else if (parsed.success) expect(read).toStrictEqual(parsed.data);
      else {
        // zod refuses what a conversion widens or skips, so here only the result is judged.
        expect(lenient([from, to]), plain(value)).not.toBeNull();
        expect(schema.safeParse(read).error).toBeUndefined();
      }
    }
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
});

test('damaged records give a valid value or a coded error', () => {
  let refused = 0;
  forShapes(5, 100, (shape, random) => {
    const schema = toZod(shape);
    const codec = record(schema);
    for (let turn = 0; turn < 20; turn++) {
      const bytes = codec.encode(validValue(random, shape));
      for (let hits = random.pick([1, 3, bytes.length]); hits > 0; hits--) {
        bytes[random.int(0, bytes.length - 1)] = random.pick([0, 1, 2, 0x7f, 0xf0, 0xff]);
      }
      const { value, error } = outcome(() => codec.decode(bytes));
      if (error) refused++;
      // A reader does not run again the patterns that the writer has run, nor count code points.
      const issues = error ? [] : (schema.safeParse(value).error?.issues ?? []);
      expect(issues.filter((issue) => issue.origin !== 'string')).toEqual([]);
      expect(error?.code ?? 'ERR_SCHEMA_CORRUPT').toBe('ERR_SCHEMA_CORRUPT');
    }
  });
  expect(refused).toBeGreaterThan(200);
});

test('a damaged layout is refused with a coded error', () => {
  forShapes(6, 100, (shape, random) => {
    const codec = record(toTypeBox(shape));
    const { layout } = codec;
    for (let turn = 0; turn < 20; turn++) {
      const at = random.int(0, layout.length - 1);
      const middle = random.pick(['', '0', '"', 'x', '\0', '}', '\ufffd']);
      const damaged = layout.slice(0, at) + (turn === 0 ? '' : middle + layout.slice(at + 1));
      if (damaged === layout) continue;
      const { code } = failure(() => bindCodec(codec).reader(damaged));
      const isOurs = damaged === '' || damaged.startsWith('shmkit/');
      expect(code).toBe(isOurs ? 'ERR_SCHEMA_LAYOUT' : 'ERR_SCHEMA_INCOMPATIBLE');
    }
  });
});

test('everything happens just the same where code generation is forbidden', async () => {
  const script = new URL('./fixtures/transcript.js', import.meta.url);
  const [generated, interpreted] = await Promise.all(
    [[], ['--disallow-code-generation-from-strings']].map((execArgv) =>
      startChild(script, [], { execArgv }).next(),
    ),
  );
  expect([generated.generatesCode, interpreted.generatesCode]).toEqual([true, false]);
  expect(generated.lines.length).toBeGreaterThan(4000);
  expect(interpreted.lines).toEqual(generated.lines);
});

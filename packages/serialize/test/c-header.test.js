import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Segment } from '@shmkit/native';
import { msgpack, record, toCHeader } from '@shmkit/serialize';
import { i16, text, typedArray, u16, u64, u8 } from '@shmkit/serialize/zod';
import { seededRandom } from '@shmkit/tools/testing';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { failure } from './fixtures/failure.js';
import { randomShape, toZod } from './fixtures/shapes.js';

const WARNINGS = ['-Wall', '-Wextra', '-pedantic', '-Werror'];
const run = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' });

function writeHeader(name, header) {
  const folder = mkdtempSync(join(tmpdir(), 'shmkit-c-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, name), header);
  return folder;
}

test('a C program shares records with Node.js through a segment', () => {
  const Order = record(
    z.object({
      urgent: z.boolean(),
      id: u64(),
      side: z.enum(['sell', 'buy']),
      symbol: text(7),
      at: z.date(),
      limit: z.number().optional(),
      weights: typedArray(Float32Array, 2),
      legs: z.array(z.object({ lots: i16(), price: z.number() })).max(2),
      route: z.discriminatedUnion('kind', [
        z.object({ kind: z.literal('venue'), code: u16() }),
        z.object({ kind: z.literal('best') }),
      ]),
    }),
  );
  const order = {
    urgent: true,
    id: 2n ** 64n - 2n,
    side: 'sell',
    symbol: 'A€B',
    at: new Date(-1000),
    weights: Float32Array.of(1, 0.5),
    legs: [{ lots: -3, price: 1.25 }],
    route: { kind: 'venue', code: 513 },
  };
  const folder = writeHeader('order.h', toCHeader(Order, { name: 'Order' }));
  const source = fileURLToPath(new URL('./fixtures/echo-order.c', import.meta.url));
  run('cc', '-std=gnu11', ...WARNINGS, '-I', folder, source, '-o', join(folder, 'echo'));

  const segment = Segment.open('orders', { size: 2 * Order.size });
  onTestFinished(() => segment.close());
  Order.encodeInto(order, segment.buffer);
  run(join(folder, 'echo'), segment.path);
  expect(Order.decodeFrom(segment.buffer, Order.size)).toEqual({
    ...order,
    id: 2n ** 64n - 1n,
    side: 'buy',
    symbol: 'A€B!',
    limit: 99.5,
    legs: [...order.legs, { lots: 7, price: 2.5 }],
    route: { kind: 'best' },
  });
});

test('the compiler agrees with every offset of random schemas, whatever their names', () => {
  const random = seededRandom(8);
  const names = [
    'class',
    'class_',
    'NULL',
    'uint8_t',
    'INT8_MAX',
    '__x',
    '_',
    '??/',
    'a b',
    'a_b',
    'R0_a',
  ];
  const awkward = z.object({
    ...Object.fromEntries(names.map((name) => [name, u8()])),
    a: z.object({ VERSION: z.enum(names) }),
  });
  const schemas = [awkward, ...Array.from({ length: 120 }, () => toZod(randomShape(random)))];
  const headers = schemas.map((schema, index) => toCHeader(record(schema), { name: `R${index}` }));
  const file = join(writeHeader('all.h', headers.join('')), 'all.h');
  expect(headers[0]).toContain('static_assert(offsetof(R0, class_) ==');
  run('cc', '-std=c11', '-xc', '-fsyntax-only', ...WARNINGS, file);
  run('c++', '-std=c++11', '-xc++', '-fsyntax-only', ...WARNINGS, file);
});

test('the assertions catch a compiler that packs differently', () => {
  const file = join(writeHeader('r.h', toCHeader(record(z.tuple([u8(), u64()])))), 'r.h');
  const compile = () =>
    execFileSync('cc', ['-xc', '-fsyntax-only', '-fpack-struct', file], { stdio: 'pipe' });
  expect(compile).toThrow(/Record has moved/);
});

test('only a record, under a usable name, has a header', () => {
  expect(failure(() => toCHeader(msgpack())).code).toBe('ERR_SCHEMA_ARGUMENT');
  for (const options of [{ name: 'a b' }, { name: 'struct' }, { title: 'A' }, 'A']) {
    expect(failure(() => toCHeader(record(u8()), options)).code).toBe('ERR_SCHEMA_ARGUMENT');
  }
});

import { inspect } from 'node:util';
import { msgpack, record } from '@shmkit/serialize';
import { createView, regionOf } from '@shmkit/serialize/internal';
import { text, u8 } from '@shmkit/serialize/zod';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { failure } from './fixtures/failure.js';

const Item = record(
  z.object({
    name: text(6).min(1),
    count: u8().optional(),
    tags: z.array(u8()).max(2),
    range: z.object({ low: u8(), high: u8() }).refine(({ low, high }) => low <= high),
  }),
);
const item = { name: 'longer', count: 1, tags: [1], range: { low: 1, high: 5 } };

function twoItems() {
  const buffer = new Uint8Array(Item.size * 2);
  Item.encodeInto(item, buffer);
  Item.encodeInto({ ...item, name: 'second' }, buffer, Item.size);
  return buffer;
}

test('a view changes single fields in place, leaving the bytes that encoding would', () => {
  const buffer = twoItems();
  const { value } = Item.view(buffer);
  Object.assign(value, { name: 'ab', count: undefined, tags: [3, 4] });
  value.range.high = 9;
  const expected = { name: 'ab', tags: [3, 4], range: { low: 1, high: 9 } };
  expect(buffer.slice(0, Item.size)).toEqual(Item.encode(expected));
  expect(JSON.parse(JSON.stringify(value))).toEqual(expected);
  expect(inspect(value)).toBe(inspect(expected));
});

test('a view moves, and what it handed out moves with it', () => {
  const view = Item.view(twoItems());
  const { value } = view;
  expect([view.moveTo(Item.size).byteOffset, value.name]).toEqual([Item.size, 'second']);
  expect(failure(() => view.moveTo(Item.size + 1)).code).toBe('ERR_SCHEMA_ARGUMENT');
  view.value = { ...item, name: 'whole' };
  expect(view.read().name).toBe('whole');
  expect(view.moveTo(0, Item.encode(item)).read()).toEqual(item);
});

test('a refused assignment changes nothing', () => {
  const buffer = twoItems();
  const { value } = Item.view(buffer);
  expect(failure(() => (value.tags = [1, 256])).path).toBe('tags[1]');
  expect(failure(() => (value.name = 'too long')).path).toBe('name');
  expect(failure(() => (value.range.low = 6)).path).toBe('range');
  expect(() => (value.nmae = 'x')).toThrow(TypeError);
  expect(() => (value.tags[0] = 2)).toThrow(TypeError);
  expect(buffer).toEqual(twoItems());
});

test('a record that is no object is read and written whole', () => {
  const view = record(z.int()).view(new ArrayBuffer(8));
  view.value += 2 ** 40;
  expect(view.value).toBe(2 ** 40);
});

test('a view of a detached buffer throws', () => {
  const { buffer } = twoItems();
  const { range } = Item.view(buffer).value;
  structuredClone(buffer, { transfer: [buffer] });
  expect(failure(() => range.low).code).toBe('ERR_SCHEMA_VIEW_RELEASED');
});

test('a loan is validated as a whole, and is useless once it has ended', () => {
  const view = createView(Item).bind(regionOf(new ArrayBuffer(Item.size + 1)), 1);
  const { value } = view;
  const { range } = value;
  expect(failure(() => view.validate())).toMatchObject({ code: 'ERR_SCHEMA_VALUE', path: 'name' });
  value.name = 'a';
  view.validate();
  expect(failure(() => view.moveTo(0)).code).toBe('ERR_SCHEMA_ARGUMENT');
  view.unbind();
  for (const use of [
    () => view.value,
    () => view.read(),
    () => range.low,
    () => (value.count = 1),
  ]) {
    expect(failure(use).code).toBe('ERR_SCHEMA_VIEW_RELEASED');
  }
  expect(failure(() => createView(msgpack())).code).toBe('ERR_SCHEMA_ARGUMENT');
});

test('fields under a refinement can be filled in one by one on zeroed bytes', () => {
  const Span = record(
    z
      .object({ name: text(4).min(1), from: u8().min(1), to: u8() })
      .refine(({ from, to }) => from <= to),
  );
  const view = createView(Span).bind(regionOf(new ArrayBuffer(Span.size)), 0);
  Object.assign(view.value, { name: 'a', from: 5 });
  expect(failure(() => view.validate()).code).toBe('ERR_SCHEMA_VALUE');
  view.value.to = 6;
  view.validate();
  expect(view.read()).toEqual({ name: 'a', from: 5, to: 6 });
});

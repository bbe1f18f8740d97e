import { record } from '@shmkit/serialize';
import { Type } from '@sinclair/typebox';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { coded, openConsumer, openProducer, range, takeAll } from './fixtures/support.js';

const V1 = record(Type.Object({ cents: Type.Number() }));
const V1Wider = record(z.object({ note: z.string().max(4).default('none'), cents: z.number() }));
const V2 = record(Type.Object({ euros: Type.Number() }), {
  version: 2,
  migrate: { 1: ({ cents }) => ({ euros: cents / 100 }) },
});
const Unrelated = record(Type.Object({ cents: Type.Boolean() }));

const incompatible = coded('ERR_SCHEMA_INCOMPATIBLE', /cents/);
const valuesOf = (consumer) => takeAll(consumer).map(({ value }) => value);

test('old and new read each other', () => {
  openProducer({}, V1).trySend({ cents: 1 });
  const [newer, older] = [openConsumer({}, V1Wider), openConsumer({}, V1)];
  expect(valuesOf(newer)).toEqual([{ cents: 1, note: 'none' }]);
  openProducer({}, V1Wider).trySend({ cents: 2, note: 'hi' });
  expect(valuesOf(older)).toEqual([{ cents: 2 }]);
});

test('a named producer keeps its order across a change of layout', () => {
  const before = openProducer({ producerId: 'till' }, V1);
  before.trySendMany(range(1, 100).map((n) => ({ cents: n * 100 })));
  before.close();
  const consumer = openConsumer({}, V2);
  openProducer({ producerId: 'till' }, V2).trySendMany(range(101, 200).map((euros) => ({ euros })));
  expect(takeAll(consumer)).toMatchObject(
    range(1, 200).map((id) => ({ id, value: { euros: id } })),
  );
});

test('an incompatible peer is refused when it opens, and queued records stay', () => {
  const producer = openProducer({}, V1);
  producer.trySend({ cents: 1 });
  producer.close();
  expect(() => openConsumer({}, Unrelated)).toThrow(incompatible);
  expect(() => openProducer({}, Unrelated)).toThrow(incompatible);
  const consumer = openConsumer({}, V1);
  expect(() => openProducer({}, V2)).toThrow(coded('ERR_SCHEMA_INCOMPATIBLE'));
  expect(consumer.drain((value) => expect(value).toEqual({ cents: 1 }))).toBe(1);
  consumer.close();
  expect(openConsumer({}, Unrelated).tryReceive()).toBeUndefined();
});

test('a value that an old reader cannot represent stays for a new one', () => {
  const sides = (...members) => record(z.object({ side: z.enum(members) }));
  const [Old, New] = [sides('buy', 'sell'), sides('buy', 'sell', 'short')];
  const old = openConsumer({ maxDeliveries: 1 }, Old);
  openProducer({}, New).trySendMany([{ side: 'short' }, { side: 'buy' }]);
  expect(() => old.tryReceive()).toThrow(/side.*short/s);
  expect(valuesOf(old)).toEqual([{ side: 'buy' }]);
  expect(takeAll(openConsumer({ maxDeliveries: 1 }, New))).toMatchObject([
    { id: 1, deliveries: 1, value: { side: 'short' } },
  ]);
});

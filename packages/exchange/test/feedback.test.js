import { isPending } from '@shmkit/tools/vitest';
import { expect, test } from 'vitest';
import { flavours, Item, item } from './fixtures/item.js';
import {
  coded,
  openConsumer,
  openProducer,
  problems,
  range,
  takeAll,
  usedBytes,
} from './fixtures/support.js';

test('acknowledgements are reported in any order, each once', async () => {
  const producer = openProducer();
  producer.trySendMany(range(1, 4).map(item));
  const messages = takeAll(openConsumer());
  const [first, third, flushed] = [
    producer.whenConsumed(1),
    producer.whenConsumed(3),
    producer.flush(),
  ];
  messages[2].ack();
  await third;
  expect(range(1, 5).map((id) => producer.isConsumed(id))).toEqual([
    false,
    false,
    true,
    false,
    false,
  ]);
  expect([producer.consumedIds(), producer.consumedIds()]).toEqual([[3], []]);
  expect([await isPending(first), await isPending(flushed)]).toEqual([true, true]);
  for (const index of [3, 0, 1]) messages[index].ack();
  await Promise.all([first, flushed]);
  expect([producer.consumedIds(2), producer.consumedIds()]).toEqual([[1, 2], [4]]);
  await expect(producer.whenConsumed(5)).rejects.toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(() => producer.isConsumed(0.5)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
});

test('a producer that does not ask takes no memory, and can still ask later', () => {
  const producer = openProducer({ capacity: 8 });
  const consumer = openConsumer();
  const before = usedBytes();
  for (let n = 0; n < 50_000; n++) {
    producer.trySend(item(n));
    consumer.tryReceive().ack();
  }
  expect(usedBytes()).toBe(before);
  expect(producer.consumedIds().every((id, index) => id === index + 1)).toBe(true);
  expect(producer.stats()).toMatchObject({ consumed: 50_000, bytes: 50_000 * Item.size });
});

test.each([{}, { capacity: 16 }])(
  'a named producer takes up its ids and feedback (%j)',
  async (options) => {
    const consumer = openConsumer();
    const first = openProducer({ producerId: 'ingest' });
    expect(() => openProducer({ producerId: 'ingest' })).toThrow(
      coded('ERR_SHM_IN_USE', new RegExp(`ingest.*${process.pid}`)),
    );
    first.trySendMany(range(1, 40).map(item));
    const messages = range(1, 3).map(() => consumer.tryReceive());
    messages[1].ack();
    expect(first.consumedIds()).toEqual([2]);
    first.close();
    messages[2].ack();

    const second = openProducer({ producerId: 'ingest', ...options });
    expect([second.lastId, second.trySend(item(41)), second.consumedIds()]).toEqual([40, 41, [3]]);
    const consumed = second.whenConsumed(1);
    messages[0].ack();
    await consumed;
    const rest = takeAll(consumer);
    expect(rest).toMatchObject(range(4, 41).map((id) => ({ id, producerId: 'ingest' })));
    for (const message of rest) message.ack();
    await second.flush();
    second.close();

    const third = openProducer({ producerId: 'ingest' });
    expect([third.trySend(item(42)), third.isConsumed(41)]).toEqual([42, true]);
    expect(third.consumedIds()).toEqual([1, ...range(4, 41)]);
    expect(problems()).toEqual([]);
  },
);

test.each([
  ['consumer', 'fixed'],
  ['producer', 'variable'],
])("a record past its %s's maxDeliveries is kept as a dead letter", async (side, flavour) => {
  const { codec, make } = flavours[flavour];
  const limit = (role) => (role === side ? { maxDeliveries: 2 } : {});
  const producer = openProducer({ capacity: 2, ...limit('producer') }, codec);
  const before = openConsumer(limit('consumer'), codec);
  producer.trySendMany([make(1), make(2)]);
  const told = [producer.whenConsumed(1), producer.flush()].map((promise) =>
    promise.catch((e) => e),
  );
  before.tryReceive().nack();
  before.tryReceive().nack();
  before.tryReceive().nack();
  expect(before.tryReceive()).toMatchObject({ id: 2, deliveries: 2 });
  before.close();
  const consumer = openConsumer(limit('consumer'), codec);
  expect(consumer.tryReceive()).toBeUndefined();
  expect(await Promise.all(told)).toEqual(Array(2).fill(coded('ERR_SHM_DEAD_LETTER', /Record 1/)));

  expect(producer.trySendMany([make(3), make(4)])).toBe(2);
  consumer.drain(() => {});
  await producer.flush();
  expect([producer.isConsumed(1), producer.consumedIds()]).toEqual([false, [3, 4]]);
  expect(producer.stats()).toMatchObject({ sent: 4, consumed: 2, deadLetters: 2, queued: 0 });
  const { producerId } = producer;
  producer.close();
  const letters = openConsumer({}, codec).deadLetters();
  expect(letters).toMatchObject(
    [1, 2].map((id) => ({ id, value: make(id), deliveries: 2, producerId })),
  );
  expect([letters[1].remove(), letters[1].remove()]).toEqual([true, false]);
  expect(consumer.deadLetters()).toMatchObject([{ id: 1 }]);
  expect(problems()).toEqual([]);
});

test('clear discards what waits, leaves what is held, and tells the producer', async () => {
  const producer = openProducer({ capacity: 8 });
  const consumer = openConsumer();
  producer.trySendMany(range(1, 8).map(item));
  const [returned, held] = [consumer.tryReceive(), consumer.tryReceive()];
  returned.nack();
  const told = producer.whenConsumed(5);
  expect(consumer.clear()).toBe(7);
  await expect(told).rejects.toThrow(coded('ERR_SHM_DISCARDED'));
  expect(consumer.tryReceive()).toBeUndefined();
  held.ack();
  await producer.flush();
  expect(producer.trySendMany(range(9, 16).map(item))).toBe(8);
  expect(consumer.drain(() => {})).toBe(8);
  expect(producer.consumedIds()).toEqual([2, ...range(9, 16)]);
  expect(producer.stats()).toMatchObject({ sent: 16, consumed: 9, discarded: 7, queued: 0 });
  expect(problems()).toEqual([]);
});

test('waiting for an id before any was sent says so', () => {
  const refusal = coded('ERR_SHM_INVALID_ARGUMENT', /none has been/);
  expect(() => openProducer().whenConsumedSync(1)).toThrow(refusal);
});

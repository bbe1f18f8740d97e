import { setTimeout as sleep } from 'node:timers/promises';
import { origin } from '@shmkit/exchange/internal';
import { seededRandom } from '@shmkit/tools/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { flavours, item } from './fixtures/item.js';
import { coded, openConsumer, openProducer, problems, range, takeAll } from './fixtures/support.js';

const idsOf = (messages) => messages.map(({ id }) => id);

describe.each(Object.keys(flavours))('%s records', (flavour) => {
  const { codec, make } = flavours[flavour];

  test('either side may start first, and records outlive their producer', async () => {
    const early = openProducer({}, codec);
    expect([early.trySend(make(1)), await early.send(make(2)), early.sendSync(make(3))]).toEqual([
      1, 2, 3,
    ]);
    early.close();
    const consumer = openConsumer({}, codec);
    expect(takeAll(consumer)).toMatchObject(
      [1, 2, 3].map((id) => ({ id, value: make(id), producerId: early.producerId, deliveries: 1 })),
    );
    const pending = consumer.receive();
    openProducer({}, codec).trySend(make(4));
    expect(await pending).toMatchObject({ id: 1, value: make(4) });
  });

  test.each([1, 3, 4])(
    'a full exchange of %i pushes back until its oldest record is acknowledged',
    async (capacity) => {
      const producer = openProducer({ capacity }, codec);
      const consumer = openConsumer({}, codec);
      expect(producer.trySendMany(range(1, 9).map(make))).toBe(capacity);
      const [oldest, ...others] = takeAll(consumer);
      for (const message of others) message.ack();
      expect(producer.trySend(make(0))).toBeUndefined();
      expect(() => producer.sendSync(make(0), { timeoutMs: 5 })).toThrow(coded('ERR_SHM_TIMEOUT'));
      const value = make(capacity + 1);
      const pending = producer.send(value);
      value.n = -1;
      oldest.ack();
      expect(await pending).toBe(capacity + 1);
      expect(consumer.receiveSync().value).toEqual(make(capacity + 1));
    },
  );

  test.each([0, 2 ** 30 - 500, 2 ** 31 - 500, 2 ** 32 - 500, 2 ** 40 - 500])(
    'it behaves like a model of it, with counters from %d',
    (position) => {
      origin.position = position;
      onTestFinished(() => void (origin.position = 0));
      const random = seededRandom(1);
      const producer = openProducer({ capacity: 12, capacityBytes: 2 ** 20 }, codec);
      const consumers = [openConsumer({}, codec), openConsumer({}, codec)];
      const waiting = new Map(); // Id to deliveries so far.
      const held = [];
      const acked = new Set();
      const reported = [];
      const deliver = (value, id, deliveries) => {
        expect(id, `seed ${random.seed}`).toBe(Math.min(...waiting.keys()));
        expect([value, deliveries]).toEqual([make(id), waiting.get(id) + 1]);
        waiting.delete(id);
      };
      while (producer.lastId < 2000) {
        const next = producer.lastId + 1;
        const action = random.int(0, 9);
        if (action < 2) {
          const room = 12 - (next - Math.min(next, ...waiting.keys(), ...idsOf(held)));
          const batch = range(next, next + random.int(0, 6));
          const count = producer.trySendMany(batch.map(make));
          expect(count).toBe(Math.min(room, batch.length));
          for (const id of batch.slice(0, count)) waiting.set(id, 0);
        } else if (action < 5) {
          const message = random.pick(consumers).tryReceive();
          expect(message === undefined).toBe(waiting.size === 0);
          if (message) deliver(message.value, message.id, message.deliveries);
          if (message) held.push(message);
        } else if (action < 6) {
          random.pick(consumers).drain((value, id, _, deliveries) => {
            deliver(value, id, deliveries);
            acked.add(id);
          }, 3);
        } else if (action < 9 && held.length > 0) {
          const [message] = held.splice(random.int(0, held.length - 1), 1);
          if (action < 7) waiting.set(message.id, message.deliveries);
          else acked.add(message.id);
          message[action < 7 ? 'nack' : 'ack']();
        } else {
          const id = Math.max(1, next - random.int(0, 30));
          expect(producer.isConsumed(id)).toBe(acked.has(id));
          reported.push(...producer.consumedIds());
          expect(reported.length).toBe(acked.size);
          expect(producer.stats()).toMatchObject({
            sent: next - 1,
            consumed: acked.size,
            queued: waiting.size,
            inFlight: held.length,
          });
        }
      }
      expect(new Set([...reported, ...producer.consumedIds()])).toEqual(acked);
      expect(problems()).toEqual([]);
    },
  );
});

test('sends that wait get their ids in the order of the calls', async () => {
  const producer = openProducer({ capacity: 2 });
  const consumer = openConsumer();
  const sends = range(1, 50).map((n) => producer.send(item(n)));
  consumer.tryReceive().ack();
  expect(producer.trySend(item(0))).toBeUndefined();
  const flushed = producer.flush();
  for await (const message of consumer) {
    expect(message.value).toEqual(item(message.id));
    message.ack();
    if (message.id === 50) break;
  }
  await flushed;
  expect(await Promise.all(sends)).toEqual(range(1, 50));
});

test('a producer with a backlog does not starve another', () => {
  const [busy, quiet] = [openProducer(), openProducer()];
  const consumer = openConsumer();
  busy.trySendMany(range(1, 1000).map(item));
  consumer.tryReceive();
  quiet.trySend(item(1));
  const order = takeAll(consumer).map(({ producerId }) => producerId);
  expect(order).toHaveLength(1000);
  expect(order.indexOf(quiet.producerId)).toBeLessThanOrEqual(32);
});

test('closing gives back what is held, and settling twice is harmless or refused', () => {
  openProducer().trySendMany(range(1, 3).map(item));
  const first = openConsumer();
  const [acked, nacked, kept] = takeAll(first);
  acked.ack();
  acked.ack();
  nacked.nack();
  nacked.nack();
  expect(() => acked.nack()).toThrow(coded('ERR_SHM_STATE'));
  expect(() => nacked.ack()).toThrow(coded('ERR_SHM_STATE'));
  first.close();
  expect(() => kept.ack()).toThrow(coded('ERR_SHM_CLOSED'));
  expect(kept.value).toEqual(item(3));
  const second = openConsumer();
  expect(takeAll(second)).toMatchObject([2, 3].map((id) => ({ id, deliveries: 2 })));
  expect(second.stats()).toMatchObject({ consumed: 1, inFlight: 2, redelivered: 2 });
});

test('drain acknowledges what its handler returned from, and no more', () => {
  const producer = openProducer();
  const consumer = openConsumer();
  producer.trySendMany(range(1, 6).map(item));
  expect(consumer.drain(() => {}, 2)).toBe(2);
  const failAt4 = (_, id) => {
    if (id === 4) throw new Error('no');
  };
  expect(() => consumer.drain(failAt4)).toThrow('no');
  expect(() => consumer.drain(async () => {})).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(() => consumer.drain(() => sleep(0))).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(() => consumer.drain(() => {}, 0)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(producer.consumedIds()).toEqual([1, 2, 3]);
  expect(takeAll(consumer).map(({ deliveries }) => deliveries)).toEqual([3, 1, 1]);
});

test('an iterator ends when the consumer closes, and one that was left takes nothing', async () => {
  const consumer = openConsumer();
  const left = consumer[Symbol.asyncIterator]();
  const step = left.next();
  await left.return();
  openProducer().trySend(item(1));
  expect((await step).done).toBe(true);
  const seen = [];
  for await (const message of consumer) {
    seen.push(message.id);
    setTimeout(() => consumer.close(), 5);
  }
  expect(seen).toEqual([1]);
});

test('a busy exchange lets timers run', async () => {
  const [producer, consumer] = [openProducer(), openConsumer()];
  let fired = false;
  setTimeout(() => (fired = true), 1);
  while (!fired && (await producer.send(item(1))) < 2e6) (await consumer.receive()).ack();
  expect(fired).toBe(true);
});

test('peers are counted, and a producer can wait for a consumer', async () => {
  const producer = openProducer();
  expect(() => producer.waitForConsumerSync({ timeoutMs: 1 })).toThrow(coded('ERR_SHM_TIMEOUT'));
  const joined = producer.waitForConsumer();
  const consumer = openConsumer();
  await joined;
  openProducer();
  expect([consumer.producerCount, producer.consumerCount]).toEqual([2, 1]);
  consumer.close();
  expect(producer.consumerCount).toBe(0);
});

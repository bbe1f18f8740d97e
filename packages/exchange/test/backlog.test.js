// In a backlog, calls take a shortcut past the waiter. It must notice all that the long way does.
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from '@shmkit/pool';
import { describe, expect, test } from 'vitest';
import { item } from './fixtures/item.js';
import {
  coded,
  openConsumer,
  openProducer,
  openPublisher,
  openSubscriber,
  range,
  started,
} from './fixtures/support.js';

const ways = {
  tryReceive: (receiver) => async () => receiver.tryReceive(),
  receiveSync: (receiver) => async () => receiver.receiveSync(),
  receive: (receiver) => () => receiver.receive(),
  'for await': (receiver) => {
    const steps = receiver[Symbol.asyncIterator]();
    return async () => (await steps.next()).value;
  },
};

/** Bytes as they are, but it cannot read a 0. */
const picky = {
  layout: 'picky',
  size: 1,
  encode: (byte) => Uint8Array.of(byte),
  decode([byte]) {
    if (byte === 0) throw new Error('zero');
    return byte === 1 ? undefined : byte;
  },
};

async function takeMany(next, count) {
  const taken = [];
  while (taken.length < count) taken.push(await next());
  return taken;
}

describe.each(Object.keys(ways))('%s', (way) => {
  async function midBacklog() {
    const producer = openProducer();
    const consumer = openConsumer();
    producer.trySendMany(range(1, 200).map(item));
    const next = ways[way](consumer);
    return { producer, consumer, next, held: await takeMany(next, 50) };
  }

  test('gives a record that was given back before newer ones', async () => {
    const { next, held } = await midBacklog();
    held[9].nack();
    expect(await takeMany(next, 2)).toMatchObject([
      { id: 10, deliveries: 2, value: item(10) },
      { id: 51, deliveries: 1, value: item(51) },
    ]);
  });

  test('passes over what another consumer took, and what was cleared', async () => {
    const { producer, next } = await midBacklog();
    expect(openConsumer().drain(() => {}, 7)).toBe(7);
    expect((await next()).id).toBe(58);
    producer.clear();
    producer.trySend(item(201));
    expect((await next()).id).toBe(201);
  });

  test('gives a new producer its turn', async () => {
    const { next } = await midBacklog();
    const late = openProducer();
    late.trySend(item(1));
    const sources = (await takeMany(next, 33)).map(({ producerId }) => producerId);
    expect(sources).toContain(late.producerId);
  });

  test('finds what a killed consumer held long before the backlog ends', async () => {
    openProducer().trySendMany(range(1, 200).map(item));
    const holder = await started('hold', { count: 1 });
    const next = ways[way](openConsumer());
    await takeMany(next, 50);
    await holder.kill();
    await sleep(50);
    expect(await takeMany(next, 34)).toContainEqual(
      expect.objectContaining({ id: 1, deliveries: 2 }),
    );
  });

  test('stops at a close', async () => {
    const { consumer, next } = await midBacklog();
    consumer.close();
    if (way === 'for await') expect(await next()).toBeUndefined();
    else await expect(next()).rejects.toThrow(coded('ERR_SHM_CLOSED'));
  });

  test('fails once for a value that it cannot read, and goes on', async () => {
    const values = [5, 6, 1, 0, 7];
    openProducer({}, picky).trySendMany(values);
    const nextMessage = ways[way](openConsumer({}, picky));
    expect((await takeMany(nextMessage, 3)).map(({ value }) => value)).toEqual([5, 6, undefined]);
    await expect(nextMessage()).rejects.toThrow('zero');
    expect((await nextMessage()).value).toBe(7);

    Pool.unlink('jobs');
    const nextValue = ways[way](openSubscriber({}, picky));
    openPublisher({}, picky).tryPublishMany(values);
    expect(await takeMany(nextValue, 3)).toEqual([5, 6, undefined]);
    await expect(nextValue()).rejects.toThrow('zero');
    expect(await nextValue()).toBe(7);
  });
});

test('a new promise does not overtake one that waits', async () => {
  const [producer, consumer] = [openProducer(), openConsumer()];
  const steps = consumer[Symbol.asyncIterator]();
  const ways = [() => consumer.receive(), () => steps.next().then(({ value }) => value)];
  for (const receive of ways) {
    const first = receive();
    producer.trySendMany([item(1), item(2)]);
    const both = await Promise.all([first, receive()]);
    expect(both.map(({ value }) => value.n)).toEqual([1, 2]);
  }
});

test('an acknowledgement in a backlog ends the waits for it and for room', async () => {
  const producer = openProducer({ capacity: 4, wait: 'park' });
  const consumer = openConsumer();
  producer.trySendMany(range(1, 4).map(item));
  const waits = Promise.all([producer.whenConsumed(1), producer.send(item(5))]);
  consumer.tryReceive().ack();
  expect(await waits).toEqual([undefined, 5]);
});

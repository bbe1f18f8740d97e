import { setTimeout as sleep } from 'node:timers/promises';
import { origin } from '@shmkit/exchange/internal';
import { bytes, record } from '@shmkit/serialize';
import { seededRandom } from '@shmkit/tools/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { flavours, item } from './fixtures/item.js';
import {
  coded,
  openConsumer,
  openPublisher,
  openSubscriber,
  problems,
  range,
  started,
  takeAll,
  usedBytes,
} from './fixtures/support.js';

const numbersOf = (subscriber) => takeAll(subscriber).map(({ n }) => n);

function publishAll(publisher, first, last, make = item) {
  for (const n of range(first, last)) expect(publisher.tryPublish(make(n))).toBe(true);
}

describe.each(Object.keys(flavours))('%s records', (flavour) => {
  const { codec, make } = flavours[flavour];

  test.each([
    ['block', 0],
    ['block', 2 ** 31 - 300],
    ['block', 2 ** 32 - 300],
    ['drop-oldest', 0],
    ['drop-oldest', 2 ** 32 - 300],
  ])('%s behaves like a model of it, with counters from %d', (overflow, position) => {
    origin.position = position;
    onTestFinished(() => void (origin.position = 0));
    const random = seededRandom(1);
    const publisher = openPublisher({ capacity: 9, history: 3, overflow }, codec);
    const readers = [];
    let sent = 0;
    while (sent < 1000) {
      const action = random.int(0, 39);
      const reader = random.pick(readers);
      if (action === 0 && readers.length < 4) {
        readers.push({ subscriber: openSubscriber({}, codec), seen: Math.max(0, sent - 3) });
      } else if (action === 1 && reader) {
        readers.splice(readers.indexOf(reader), 1)[0].subscriber.close();
      } else if (action < 14) {
        const fits = overflow !== 'block' || readers.every(({ seen }) => sent - seen < 12);
        expect(publisher.tryPublish(make(sent + 1)), `seed ${random.seed}`).toBe(fits);
        if (fits) sent++;
      } else if (reader) {
        const missedBefore = reader.subscriber.missed;
        const value = reader.subscriber.tryReceive();
        const missed = reader.subscriber.missed - missedBefore;
        expect(missed).toBeLessThanOrEqual(Math.max(0, sent - reader.seen - 12));
        expect(value).toEqual(reader.seen === sent ? undefined : make((reader.seen += missed + 1)));
      }
    }
    expect(problems()).toEqual([]);
  });

  test('subscribers in other processes get every record; a killed one blocks nobody', async () => {
    const count = 5000;
    const publisher = openPublisher({ capacity: 64 }, codec);
    const peers = await Promise.all([1, 2, 3].map(() => started('subscribe', { flavour, count })));
    await publisher.waitForSubscribers(3);
    await peers[0].pause();
    let n = 0;
    while (n < 64) await publisher.publish(make(++n));
    const blocked = publisher.publish(make(n + 1), { timeoutMs: 150 });
    await expect(blocked).rejects.toThrow(coded('ERR_SHM_TIMEOUT'));
    await peers[1].pause();
    peers[0].resume();
    const killed = sleep(50).then(() => peers[1].kill());
    while (n < count) await publisher.publish(make(++n));
    await killed;
    for (const index of [0, 2])
      expect(await peers[index].next()).toEqual({ received: count, missed: 0 });
  });

  test('an overrun subscriber is told exactly what it missed, and sees nothing torn', async () => {
    const count = 60_000;
    const options = { overflow: 'drop-oldest', capacity: 4, capacityBytes: 30_000 };
    const publisher = openPublisher(options, codec);
    const peer = await started('subscribe', { flavour, count });
    for (let n = 1; n <= count; n++) {
      if (n === 20_000) await peer.pause();
      if (n === 21_000) peer.resume();
      if (!publisher.tryPublish(make(n))) throw new Error('drop-oldest waited');
    }
    const { received, missed } = await peer.next();
    expect(received + missed).toBe(count);
    expect(missed).toBeGreaterThan(990);
    expect(problems()).toEqual([]);
  });

  test('a publisher killed at any moment leaves whole records, in order', async () => {
    const random = seededRandom(2);
    const subscriber = openSubscriber({}, codec);
    const used = [];
    for (let round = 0; round < 3; round++) {
      const peer = await started('publish', { flavour, capacity: 64 });
      let n = 0;
      const check = (value) => expect(value).toEqual(make(++n));
      for (let left = random.int(1, 300); left > 0; left--) check(await subscriber.receive());
      await peer.kill();
      subscriber.drain(check);
      openSubscriber({}, codec).close();
      used.push(usedBytes());
    }
    expect([new Set(used).size, problems()]).toEqual([1, []]);
  });
});

test("200 subscribers each get two publishers' records in order, from when they joined", () => {
  const publishers = [openPublisher(), openPublisher()];
  publishAll(publishers[0], 1, 10_000);
  const before = usedBytes();
  const subscribers = range(1, 200).map(() => openSubscriber());
  publishAll(publishers[0], 1, 50);
  publishAll(publishers[1], 101, 150);
  expect([publishers[0].subscriberCount, subscribers[0].publisherCount]).toEqual([200, 2]);
  expect(usedBytes()).toBe(before);
  for (const subscriber of subscribers) {
    const numbers = numbersOf(subscriber);
    expect(numbers.filter((n) => n <= 50)).toEqual(range(1, 50));
    expect(numbers.filter((n) => n > 50)).toEqual(range(101, 150));
  }
});

test('drop-oldest keeps the newest records, and a refused value drops none', () => {
  const publisher = openPublisher({ overflow: 'drop-oldest', capacity: 8 });
  const subscriber = openSubscriber();
  publishAll(publisher, 1, 32);
  expect(() => publisher.tryPublish({})).toThrow(coded('ERR_SCHEMA_VALUE'));
  expect([numbersOf(subscriber), subscriber.missed]).toEqual([range(25, 32), 24]);
});

test('history outlives its publisher, and gives way to later records', () => {
  const first = openPublisher({ history: 5 });
  publishAll(first, 1, 20);
  expect(numbersOf(openSubscriber({ history: 2 }))).toEqual([19, 20]);
  first.close();
  const second = openPublisher({ history: 5 });
  expect(numbersOf(openSubscriber())).toEqual(range(16, 20));
  publishAll(second, 21, 22);
  expect(numbersOf(openSubscriber())).toEqual(range(18, 22));
  publishAll(second, 23, 30);
  expect(numbersOf(openSubscriber())).toEqual(range(26, 30));
});

test.each(['block', 'drop-oldest'])('history is kept past capacityBytes (%s)', (overflow) => {
  const publisher = openPublisher({ history: 6, capacityBytes: 1000, overflow }, bytes());
  const make = (n) => new Uint8Array(n % 2 ? 600 : 5000).fill(n);
  publishAll(publisher, 1, 200, make);
  expect(takeAll(openSubscriber({}, bytes())).map((value) => value[0])).toEqual(range(195, 200));
  expect(usedBytes()).toBeLessThan(500_000);
});

test('layouts may differ, and an incompatible one or another kind is refused', () => {
  const subscriber = openSubscriber({}, record(z.object({ n: z.number() })));
  openPublisher().tryPublish(item(1));
  expect(subscriber.tryReceive()).toEqual({ n: 1 });
  const other = record(z.object({ n: z.boolean() }));
  expect(() => openSubscriber({}, other)).toThrow(coded('ERR_SCHEMA_INCOMPATIBLE'));
  expect(() => openPublisher({}, other)).toThrow(coded('ERR_SCHEMA_INCOMPATIBLE'));
  expect(() => openConsumer()).toThrow(coded('ERR_SHM_MISMATCH', /broadcast.*exchange/));
  for (const options of [{ overflow: 'drop' }, { history: -1 }]) {
    expect(() => openPublisher(options)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  }
});

test('closing a slow subscriber lets a waiting publisher go on', async () => {
  const publisher = openPublisher({ capacity: 1 });
  const subscriber = openSubscriber();
  await publisher.publish(item(1));
  const pending = publisher.publish(item(2));
  subscriber.close();
  expect(await pending).toBe(2);
  expect(() => subscriber.tryReceive()).toThrow(coded('ERR_SHM_CLOSED'));
});

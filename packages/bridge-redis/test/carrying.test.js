import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Pool } from '@shmkit/pool';
import { bytes, msgpack, record } from '@shmkit/serialize';
import { until } from '@shmkit/tools/testing';
import { Type } from '@sinclair/typebox';
import { expect } from 'vitest';
import {
  consume,
  createWorld,
  jobFields,
  kept,
  numbersOf,
  range,
  redisTest,
  sendJobs,
  STREAM,
  take,
} from './fixtures/world.js';

const JobV2 = record(Type.Object({ ...jobFields, tag: Type.Boolean({ default: false }) }), {
  version: 2,
});

redisTest('carries records in order, each with its own producer and id', async () => {
  const { here, there, drained } = await createWorld();
  const [outbound, inbound] = [here.outbound(), there.inbound()];
  const producers = [here.producer({ producerId: 'näme 🚀' }), here.producer()];
  const receiving = consume(there.consumer(), 20_000);
  await Promise.all(producers.map((producer) => sendJobs(producer, 1, 10_000)));
  const messages = await receiving;
  for (const { producerId } of producers) {
    const own = messages.filter((message) => message.producerId === producerId);
    expect(numbersOf(own)).toEqual(range(1, 10_000));
    expect(own.map(({ id }) => id)).toEqual(range(1, 10_000));
  }
  await drained();
  for (const bridge of [outbound, inbound])
    expect(bridge.stats()).toEqual({ carried: 20_000, setAside: 0 });
  expect(kept(Pool.open('jobs', { directory: there.directory })).verify()).toEqual([]);
});

redisTest('carries empty and large values, and gives up on one past the limit', async () => {
  const { here, there, saw } = await createWorld();
  here.outbound({ maxRecordBytes: 2 ** 21 });
  there.inbound();
  const producer = here.producer({}, bytes());
  const values = [0, 1, 2 ** 21, 2 ** 21 + 1, 70_000].map((size) => Buffer.alloc(size, `${size}`));
  for (const value of values) await producer.send(value);
  const messages = await consume(there.consumer({}, bytes()), 4);
  expect(messages.map(({ id }) => id)).toEqual([1, 2, 3, 5]);
  for (const { id, value } of messages) expect(values[id - 1].equals(value)).toBe(true);
  await expect(producer.whenConsumed(4)).rejects.toMatchObject({ code: 'ERR_SHM_DEAD_LETTER' });
  await saw('set-aside', /Record 4 .* 2097153 bytes, over maxRecordBytes/);
});

redisTest('acknowledges an entry only after a consumer has, in whatever order', async () => {
  const { here, there, pending, length, drained } = await createWorld();
  here.outbound({ recordsPerEntry: 1 });
  there.inbound();
  await sendJobs(here.producer(), 1, 3);
  const [first, second, third] = await take(there.consumer(), 3);
  expect(await pending()).toBe(3);
  second.ack();
  third.ack();
  await until(async () => (await pending()) === 1);
  expect(await length()).toBe(3);
  first.ack();
  await drained();
});

redisTest('holds producers back when the stream is full, and trims nothing unread', async () => {
  const { here, there, saw, length } = await createWorld();
  here.outbound({ maxEntries: 5, recordsPerEntry: 1 });
  const producer = here.producer({ capacity: 8 });
  const sending = sendJobs(producer, 1, 100);
  await saw('full');
  await until(() => producer.lastId === 13);
  expect([await length(), producer.isConsumed(5), producer.isConsumed(6)]).toEqual([
    5,
    true,
    false,
  ]);
  there.inbound({ capacity: 2 });
  expect(numbersOf(await consume(there.consumer(), 100))).toEqual(range(1, 100));
  await sending;
});

redisTest('keeps entries and their layout for a group that starts late', async () => {
  const { here, there, machine, pending, length, drained } = await createWorld();
  here.outbound({ groups: ['late'], recordsPerEntry: 1 });
  there.inbound();
  await sendJobs(here.producer(), 1, 20);
  await consume(there.consumer(), 20);
  await until(async () => (await pending()) === 0);
  expect(await length()).toBe(20);
  const late = machine();
  late.inbound({ group: 'late' });
  expect(numbersOf(await consume(late.consumer(), 20))).toEqual(range(1, 20));
  await drained();
});

redisTest(
  'converts between versions, and keeps the order of a producer that upgrades',
  async () => {
    const { here, there, pending, length } = await createWorld();
    here.outbound();
    const old = here.producer({ producerId: 'p' });
    await sendJobs(old, 1, 100);
    old.close();
    const upgraded = here.producer({ producerId: 'p' }, JobV2);
    for (const n of range(101, 200)) upgraded.trySend({ n, tag: true });
    await upgraded.flush();
    const consumer = there.consumer({}, JobV2);
    there.inbound();
    await until(async () => (await pending().catch(() => 0)) === (await length()));
    await new Promise((resolve) => setTimeout(resolve, 100)); // Time to overtake, if it could.
    const values = (await consume(consumer, 200)).map(({ value }) => value);
    expect(values).toEqual(range(1, 200).map((n) => ({ n, tag: n > 100 })));
  },
);

redisTest('does not send back what it brought, when an exchange is bridged both ways', async () => {
  const { here, there } = await createWorld();
  const outbound = [here.outbound({ stream: 'east' }), there.outbound({ stream: 'west' })];
  there.inbound({ stream: 'east' });
  here.inbound({ stream: 'west' });
  const consumer = there.consumer();
  await sendJobs(here.producer(), 1, 50);
  await until(() => consumer.stats().queued === 50);
  const marker = there.producer();
  await marker.whenConsumed(await marker.send({ n: 0 }));
  expect(outbound.map((bridge) => bridge.stats().carried)).toEqual([50, 1]);
  expect(numbersOf(await consume(consumer, 50))).toEqual(range(1, 50));
});

redisTest('needs no more memory for many short-lived producers than for one', async () => {
  const { here, there } = await createWorld();
  here.outbound();
  there.inbound();
  const consumer = there.consumer({}, msgpack());
  const visit = async (n) => {
    const producer = here.producer({ capacity: 1 }, msgpack());
    await producer.send({ n });
    producer.close();
    expect(await consume(consumer, 1)).toMatchObject([
      { producerId: producer.producerId, id: 1, value: { n } },
    ]);
  };
  const size = () => statSync(join(there.directory, 'jobs')).size;
  await visit(0);
  const sizeForOne = size();
  for (const n of range(1, 40)) await visit(n);
  expect([size(), consumer.producerCount]).toEqual([sizeForOne, 1]);
});

redisTest('finishes what is on its way when it is stopped', async () => {
  const { here, there, redis } = await createWorld();
  const [outbound, inbound] = [here.outbound(), there.inbound()];
  await sendJobs(here.producer(), 1, 1);
  const [message] = await take(there.consumer(), 1);
  const stopping = inbound.stop({ timeoutMs: 30_000 });
  await outbound.stop();
  expect([outbound.closed, inbound.closed]).toEqual([true, false]);
  message.ack();
  await stopping;
  expect(await redis('XLEN', STREAM)).toBe(0);
});

redisTest('works over TCP, in the database that the URL names', async () => {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const { here, there, redis } = await createWorld(['--bind', '127.0.0.1', '--port', `${port}`]);
  const url = `redis://127.0.0.1:${port}/3`;
  here.outbound({ url });
  there.inbound({ url });
  await sendJobs(here.producer(), 1, 3);
  expect(numbersOf(await consume(there.consumer(), 3))).toEqual([1, 2, 3]);
  expect((await redis('INFO', 'keyspace')).match(/^db\d+/gm)).toEqual(['db3']);
});

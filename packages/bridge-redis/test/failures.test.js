import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { seededRandom, until } from '@shmkit/tools/testing';
import { expect } from 'vitest';
import {
  consume,
  createWorld,
  numbersOf,
  range,
  redisTest,
  sendJobs,
  STREAM,
  take,
} from './fixtures/world.js';

const DURABLE = ['--appendonly', 'yes', '--appendfsync', 'always'];

redisTest(
  'loses nothing and keeps the order while bridges and Redis are killed mid-stream',
  async () => {
    const { here, there, server, drained } = await createWorld(DURABLE);
    const [producer, consumer] = [here.producer({ capacity: 256 }), there.consumer()];
    const start = {
      out: () => here.spawn('out', { maxEntries: 8 }),
      in: () => there.spawn('in', { capacity: 256 }),
    };
    const bridges = { out: start.out(), in: start.in() };
    const faults = [];
    let [newest, isSending] = [0, true];
    const receiving = (async () => {
      for await (const message of consumer) {
        const { id, producerId, value } = message;
        // A duplicate repeats an earlier id. Anything else is the very next record.
        if (id > newest + 1 || value.n !== id || producerId !== producer.producerId)
          faults.push({ id, newest });
        newest = Math.max(newest, id);
        message.ack();
      }
    })();
    const sending = (async () => {
      while (isSending) await producer.send({ n: producer.lastId + 1 });
    })();
    const random = seededRandom(8);
    for (const victim of ['out', 'in', 'redis', 'in', 'out', 'redis']) {
      const target = producer.lastId + random.int(300, 1300);
      await until(() => newest > target);
      await (bridges[victim] ?? server).kill();
      if (victim === 'redis') await server.start();
      else bridges[victim] = start[victim]();
    }
    isSending = false;
    await sending;
    await producer.flush();
    await drained();
    consumer.close();
    await receiving;
    expect([newest, faults.slice(0, 5)]).toEqual([producer.lastId, []]);
  },
  180_000,
);

redisTest('goes on with what it held, before anything newer, when it is restarted', async () => {
  const { here, there } = await createWorld();
  const options = { claimAfterMs: 3_600_000 };
  here.outbound();
  const first = there.inbound(options);
  const [producer, consumer] = [here.producer(), there.consumer()];
  await producer.send({ n: 1 });
  const [message] = await take(consumer, 1);
  first.close();
  message.ack();
  await producer.whenConsumed(await producer.send({ n: 2 }));
  there.inbound(options);
  expect((await consume(consumer, 1))[0]).toMatchObject({ id: 1, producerId: producer.producerId });
  expect((await consume(consumer, 1))[0].id).toBe(2);
});

redisTest("claims a dead bridge's entries, but not those of a slow consumer", async () => {
  const { here, there, machine, redis, drained } = await createWorld();
  const claimAfterMs = 1500;
  here.outbound();
  const doomed = there.spawn('in', { claimAfterMs, member: 'doomed' });
  await sendJobs(here.producer(), 1, 10);
  await take(there.consumer(), 10);
  const spare = machine();
  const consumer = spare.consumer();
  spare.inbound({ claimAfterMs });
  await sleep(1.5 * claimAfterMs);
  expect(consumer.tryReceive()).toBeUndefined();
  expect((await redis('XPENDING', STREAM, 'shmkit'))[3][0][0]).toBe('doomed');
  await doomed.kill();
  expect(numbersOf(await consume(consumer, 10))).toEqual(range(1, 10));
  await drained();
});

redisTest('lets entries go to another machine when its last consumer has gone', async () => {
  const { here, there, machine } = await createWorld();
  here.outbound();
  there.inbound({ claimAfterMs: 100 });
  await sendJobs(here.producer(), 1, 10);
  const leaving = there.consumer();
  await take(leaving, 10);
  leaving.close();
  const spare = machine();
  spare.inbound({ claimAfterMs: 100 });
  expect(numbersOf(await consume(spare.consumer(), 10))).toEqual(range(1, 10));
});

redisTest('acknowledges nothing while Redis is down, and backs off', async () => {
  const { here, there, server, events, saw } = await createWorld();
  here.outbound();
  const producer = here.producer();
  await producer.whenConsumed(await producer.send({ n: 1 }));
  await server.kill();
  await producer.send({ n: 2 });
  const delays = () =>
    events.flatMap(({ message }) => /again in (\d+) ms/.exec(message)?.[1] ?? []).map(Number);
  await until(() => delays().length >= 4);
  expect(delays()[3]).toBeGreaterThanOrEqual(4 * delays()[0]);
  expect(producer.isConsumed(2)).toBe(false);
  events.length = 0;
  there.inbound();
  await server.start(); // It has forgotten everything, the layout too.
  await saw('connected');
  expect(numbersOf(await consume(there.consumer(), 1))).toEqual([2]);
});

redisTest('goes on after its keys are deleted under it', async () => {
  const { here, there, redis, drained } = await createWorld();
  here.outbound();
  const inbound = there.inbound();
  const [producer, consumer] = [here.producer(), there.consumer()];
  for (const n of [1, 2]) {
    await producer.send({ n });
    expect(numbersOf(await consume(consumer, 1))).toEqual([n]);
    await drained();
    expect(await redis('DEL', STREAM, `${STREAM}:layouts`)).toBe(2);
  }
  expect(inbound.closed).toBe(false);
});

redisTest('connects anew when Redis stops answering', async () => {
  const { here, there, redis, saw } = await createWorld();
  here.outbound({ replyTimeoutMs: 300 });
  const producer = here.producer();
  await producer.whenConsumed(await producer.send({ n: 1 }));
  await redis('CLIENT', 'PAUSE', '60000', 'WRITE');
  await producer.send({ n: 2 });
  await saw('retrying', /no answer within 300 ms/);
  expect(producer.isConsumed(2)).toBe(false);
  await redis('CLIENT', 'UNPAUSE');
  await producer.flush();
  there.inbound();
  const consumer = there.consumer();
  await until(async () => (await consume(consumer, 1))[0].id === 2);
});

redisTest('waits while Redis is out of memory, and still drains the stream', async () => {
  const { here, there, redis, saw, drained } = await createWorld();
  here.outbound({ groups: ['shmkit'] });
  const producer = here.producer();
  await producer.whenConsumed(await producer.send({ n: 1 }));
  await redis('XADD', STREAM, '*', 'not', 'ours');
  await redis('CONFIG', 'SET', 'maxmemory', '1');
  await producer.send({ n: 2 });
  await saw('retrying', /OOM/);
  there.inbound();
  const consumer = there.consumer();
  expect(numbersOf(await consume(consumer, 1))).toEqual([1]);
  await drained();
  expect(producer.isConsumed(2)).toBe(false);
  await redis('CONFIG', 'SET', 'maxmemory', '0');
  expect(numbersOf(await consume(consumer, 1))).toEqual([2]);
});

redisTest('says so when an entry that it held was trimmed by somebody else', async () => {
  const { here, there, redis, saw, pending } = await createWorld();
  here.outbound();
  const first = there.inbound();
  await sendJobs(here.producer(), 1, 1);
  await take(there.consumer(), 1);
  first.close();
  await redis('XTRIM', STREAM, 'MAXLEN', '0');
  there.inbound();
  await saw('lost', /deleted before it was acknowledged/);
  await until(async () => (await pending()) === 0);
});

redisTest('says so when its exchange is removed', async () => {
  const { here, saw } = await createWorld();
  const bridge = here.outbound();
  rmSync(join(here.directory, 'jobs'));
  await saw('unlinked', /"jobs" was removed/);
  expect(bridge.closed).toBe(false);
});

import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { Consumer } from '@shmkit/exchange';
import { Segment } from '@shmkit/native';
import { Pool } from '@shmkit/pool';
import { seededRandom, until } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { flavours, Item, item } from './fixtures/item.js';
import {
  coded,
  kept,
  openConsumer,
  openProducer,
  PEER,
  problems,
  range,
  started,
  startPeer,
  takeAll,
  usedBytes,
} from './fixtures/support.js';

test.each(Object.keys(flavours))(
  'every id of %s records is accounted for through random kills',
  async (flavour) => {
    const random = seededRandom(1);
    const count = 4_000_000;
    const ledger = new Int32Array(kept(Segment.open('ledger', { size: 2 * count * 12 })).buffer);
    const roles = [
      ...['0', '1'].map((producerId) => [
        'produce',
        { producerId, capacity: 256, capacityBytes: 2 ** 17 },
      ]),
      ...['sync', 'async', 'drain'].map((style) => ['consume', { style }]),
    ];
    // Every replacement is loaded beforehand, so that it takes over the moment it is told to.
    const victims = range(1, 15).map(() => random.int(0, roles.length - 1));
    const standby = await Promise.all(
      [...roles.keys(), ...victims].map((index) =>
        started(roles[index][0], { flavour, count, standby: true, ...roles[index][1] }),
      ),
    );
    const release = async (peer) => {
      peer.send('go');
      await peer.next();
      return peer;
    };
    const peers = await Promise.all(standby.splice(0, roles.length).map(release));
    for (const index of victims) {
      await sleep(random.int(0, 30));
      await peers[index].kill();
      peers[index] = await release(standby.shift());
    }
    await Promise.all(peers.slice(0, 2).map((peer) => peer.kill()));

    for (const producerId of [0, 1]) {
      const producer = openProducer({ producerId: String(producerId) }, flavours[flavour].codec);
      await producer.flush({ timeoutMs: 30_000 });
      const tally = { neverSeen: 0, ackedTwice: 0, seenAfterAck: 0, seenButNotSent: 0 };
      for (let id = 1, at = producerId * count * 3; id <= count; id++, at += 3) {
        if ((ledger[at] === 0) === id <= producer.lastId) {
          tally[ledger[at] === 0 ? 'neverSeen' : 'seenButNotSent']++;
        }
        if (ledger[at + 1] > 1) tally.ackedTwice++;
        tally.seenAfterAck += ledger[at + 2];
      }
      expect(tally, `seed ${random.seed}`).toEqual({
        neverSeen: 0,
        ackedTwice: 0,
        seenAfterAck: 0,
        seenButNotSent: 0,
      });
      expect(producer.lastId).toBeGreaterThan(500);
      expect(producer.consumedIds()).toHaveLength(producer.lastId);
    }
    await Promise.all(peers.map((peer) => peer.kill()));
    expect(problems()).toEqual([]);
  },
  120_000,
);

test.each(['receive', 'receiveSync', 'tryReceive'])(
  'a paused consumer keeps its records, and %s gets them once it is killed',
  async (method) => {
    const producer = openProducer();
    producer.trySendMany(range(1, 2).map(item));
    const holder = await started('hold', { count: 2 });
    await holder.pause();
    const consumer = openConsumer();
    await expect(consumer.receive({ timeoutMs: 150 })).rejects.toThrow(coded('ERR_SHM_TIMEOUT'));
    expect(producer.stats()).toMatchObject({ inFlight: 2, queued: 0 });
    holder.process.kill('SIGKILL');
    let message;
    while (!(message = await consumer[method]()));
    expect([message, ...takeAll(consumer)]).toMatchObject(
      [1, 2].map((id) => ({ id, deliveries: 2 })),
    );
  },
);

test('a consumer that was paused can still acknowledge', async () => {
  const producer = openProducer();
  producer.trySend(item(1));
  const holder = await started('hold', { count: 1 });
  await holder.pause();
  await expect(openConsumer().receive({ timeoutMs: 120 })).rejects.toThrow(
    coded('ERR_SHM_TIMEOUT'),
  );
  holder.resume();
  holder.send('ack');
  await producer.flush();
  expect(producer.stats()).toMatchObject({ consumed: 1, redelivered: 0 });
});

test("a terminated worker's records are delivered again", async () => {
  openProducer().trySend(item(1));
  const worker = new Worker(PEER, { workerData: ['hold', '{"count":1}'] });
  await once(worker, 'message');
  await worker.terminate();
  expect(await openConsumer().receive()).toMatchObject({ id: 1, deliveries: 2 });
});

test('a record that kills its consumers becomes a dead letter', async () => {
  const producer = openProducer({ maxDeliveries: 2 });
  producer.trySend(item(1));
  for (const deliveries of [1, 2]) {
    const holder = startPeer('hold', { count: 1 });
    expect(await holder.next()).toEqual([[1, deliveries]]);
    await holder.kill();
  }
  expect(openConsumer().tryReceive()).toBeUndefined();
  await expect(producer.whenConsumed(1)).rejects.toThrow(coded('ERR_SHM_DEAD_LETTER'));
});

test('producers that come and are killed leave files and memory bounded', async () => {
  const consumer = openConsumer();
  const used = [];
  for (let cycle = 0; cycle < 12; cycle++) {
    const peer = await started('idle');
    expect(consumer.producerCount).toBe(1);
    await peer.kill();
    (await consumer.receive()).ack();
    openConsumer().close();
    used.push(usedBytes());
  }
  expect(new Set(used).size).toBe(1);
  expect(consumer.stats()).toMatchObject({ sent: 12, consumed: 12 });
  expect(readdirSync(process.env.SHMKIT_DIR).length).toBeLessThanOrEqual(2);
  consumer.close();
  Pool.unlink('jobs');
  expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
});

test('a waiting consumer frees the lane of a producer that is gone', async () => {
  const consumer = openConsumer();
  const producer = openProducer();
  const before = usedBytes();
  producer.close();
  consumer.receive().catch(() => {});
  await until(() => usedBytes() < before - 4096 * Item.size);
  expect(problems()).toEqual([]);
});

// Were wake-ups lost, each would cost a patrol, and the test would run out of time.
test.each(['adaptive', 'park'])('no wake-up is lost with wait: %s', async (wait) => {
  const count = 10_000;
  const producer = openProducer({ wait, capacity: 1 });
  const replies = kept(Consumer.open('replies', Item, { wait }));
  const peer = startPeer('echo', { count, wait });
  let total = 0;
  for (let n = 1; n <= count; n++) {
    await producer.send(item(n));
    const reply = n % 2 ? await replies.receive() : replies.receiveSync({ timeoutMs: 30_000 });
    total += Number(reply.value.n === n);
    reply.ack();
  }
  await peer.finished();
  expect(total).toBe(count);
});

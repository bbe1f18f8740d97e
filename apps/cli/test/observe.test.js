import { chownSync, existsSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { Consumer, Producer, Publisher, Subscriber } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { Deque, PrefixTree, PriorityQueue, RwLock, Semaphore, SharedMap } from '@shmkit/structures';
import { until } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { Order } from './fixtures/order.js';
import { kept, pathOf, shmkit, shmkitJson, start, startPeer } from './fixtures/shmkit.js';

const tea = (count) => ({ item: 'tea', count });

test('ls lists pools, marks a damaged one, and passes over other files', async () => {
  const pool = kept(Pool.open('app'));
  kept(Pool.open('app'));
  pool.allocate(1e6);
  Producer.open('orders', Order).close();
  Pool.open('cut').close();
  truncateSync(pathOf('cut'), 1000);
  writeFileSync(pathOf('foreign'), 'not a pool');
  const { size, used } = pool.info();
  expect(await shmkitJson(['ls'])).toMatchObject([
    { name: 'app', kind: 'pool', size, used, processes: 1, handles: 2, isDead: false },
    { name: 'cut', error: expect.stringContaining('cut to 1000 bytes') },
    { name: 'orders', kind: 'exchange', processes: 0 },
  ]);
});

test('inspect shows objects and holders, and escapes their names', async () => {
  const pool = kept(Pool.open('app'));
  const name = 'red\x1b[31m\n\u202e\x9b';
  SharedMap.open(pool, name, { value: Order }).set('a', tea(1));
  Deque.open(pool, 'deque').pushBack(1);
  PrefixTree.open(pool, 'tree').set('a', 1).set('b', 2);
  PriorityQueue.open(pool, 'tasks').push('a', 1);
  Semaphore.open(pool, 'permits', { permits: 3 }).tryAcquire();
  RwLock.open(pool, 'lock').tryReadLock();
  const handle = { pid: process.pid };
  const json = await shmkit(['inspect', 'app', '--json']);
  expect(JSON.parse(json.stdout).objects).toMatchObject([
    { name: 'deque', state: { size: 1 } },
    { name: 'lock', holders: [{ role: 'reader', handle }] },
    { name: 'permits', state: { available: 2 }, holders: [{ handle }] },
    { name, kind: 'map', state: { size: 1 }, layouts: [{ version: 1, layout: Order.layout }] },
    { name: 'tasks', state: { size: 1 } },
    { name: 'tree', state: { size: 2 } },
  ]);
  const { stdout } = await shmkit(['inspect', 'app']);
  expect(stdout).toContain(String.raw`red\u001b[31m\u000a\u202e\u009b`);
  expect((stdout + json.stdout).replaceAll('\n', '')).toMatch(/^[ -~]+$/);
});

test("inspect counts each producer's backlog, and each subscriber's", async () => {
  const gone = Producer.open('orders', Order, { producerId: 'gone', maxDeliveries: 1 });
  const consumer = kept(Consumer.open('orders', Order));
  gone.trySendMany([1, 2, 3, 4, 5].map(tea));
  gone.close();
  consumer.tryReceive().ack();
  consumer.tryReceive().nack();
  consumer.tryReceive();
  kept(Producer.open('orders', Order, { producerId: 'here' })).trySend(tea(6));
  const { traffic } = await shmkitJson(['inspect', 'orders']);
  expect(traffic).toMatchObject({
    totals: consumer.stats(),
    writers: [
      { id: 'gone', queued: 2, inFlight: 1, deadLetters: 1 },
      { id: 'here', queued: 1, inFlight: 0, deadLetters: 0, handle: { pid: process.pid } },
    ],
    readers: [{ pending: 1 }],
  });
  expect((await shmkit(['inspect', 'orders'])).stdout).toMatch(/^gone +gone +1 +4096 +2 +1 +1$/m);

  const [fast] = [1, 2].map(() => kept(Subscriber.open('ticks', Order)));
  kept(Publisher.open('ticks', Order)).tryPublishMany([1, 2, 3].map(tea));
  fast.tryReceive();
  expect((await shmkitJson(['inspect', 'ticks'])).traffic).toMatchObject({
    totals: { sent: 3, queued: 3 },
    readers: [{ pending: 2 }, { pending: 3 }],
  });
});

test('a paused lock holder is named, and its open transaction is not shown', async () => {
  const peer = await startPeer('transaction', 'app');
  await peer.pause();
  const { pid } = peer.process;
  const before = readFileSync(pathOf('app'));
  expect(await shmkitJson(['inspect', 'app'])).toMatchObject({
    lockHolder: { pid, isStopped: true },
    participants: [{ pid, command: expect.stringContaining('peer.js') }],
    objects: [{ state: { size: 1 } }, { name: 'mutex', holders: [{ handle: { pid } }] }],
  });
  for (const args of [['ls'], ['top', '-n', 1, '--interval-ms', 10]]) {
    expect((await shmkit(args)).stdout).toContain(`locked by pid ${pid} (stopped)`);
  }
  expect(readFileSync(pathOf('app')).equals(before)).toBe(true);

  for (const args of [['verify'], ['dump', 'app', pathOf('dump')]]) {
    const { code, stderr } = await shmkit([...args, '--lock-timeout-ms', 20]);
    expect([code, stderr]).toEqual([4, expect.stringContaining(`held by process ${pid}`)]);
  }
  await peer.kill();
  const { stdout } = await shmkit(['inspect', 'app']);
  expect(stdout).toMatch(/^mutex +holder +a dead process$/m);
  expect(stdout).not.toContain('locked');
});

test('tail reads past a paused lock holder', async () => {
  await (await startPeer('lockedExchange', 'orders')).pause();
  const { stdout } = await shmkit(['tail', 'orders', '--no-follow']);
  expect(JSON.parse(stdout)).toEqual({ producerId: 'shop', id: 1, value: tea(1) });
});

test('looking at a dead last-close pool does not remove it', async () => {
  await (await startPeer('waiter', 'app', 'last-close')).kill();
  expect(await shmkitJson(['ls'])).toMatchObject([{ isDead: true, processes: 0 }]);
  for (const args of [['inspect', 'app'], ['verify'], ['dump', 'app', '/dev/null']]) {
    expect((await shmkit(args)).code).toBe(0);
  }
  expect(existsSync(pathOf('app'))).toBe(true);
});

test('top reports rates, and ends when its reader leaves', async () => {
  await startPeer('flood', 'busy');
  kept(Producer.open('idle', Order)).trySend(tea(1));
  const top = start(['top', '--json', '--interval-ms', 50]);
  const isMoving = ({ pools: [{ perSecond }] }) => perSecond.sent > 0 && perSecond.consumed > 0;
  await until(() => top.lines().map(JSON.parse).some(isMoving));
  const idle = JSON.parse(top.lines()[0]).pools[1];
  expect(idle).toMatchObject({ totals: { queued: 1 }, perSecond: { sent: 0, bytes: 0 } });
  top.child.process.stdout.destroy();
  expect(await top.done).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  [['inspect', 'missing'], 3, 'does not exist'],
  [['inspect', '../escape'], 2, 'The name must be'],
  [['top', '--interval-ms', '1e3'], 2, 'whole number'],
  [['tail', 'plain'], 1, 'is of kind "pool"'],
  [['ls', '--\x1b[2J'], 2, String.raw`--\u001b[2J`],
])('%j exits with %i', async (args, code, message) => {
  Pool.open('plain').close();
  expect(await shmkit(args)).toMatchObject({
    code,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test("another user's pool is opened only with --trust", async ({ skip }) => {
  skip(process.geteuid() !== 0, 'needs root');
  Pool.open('app').close();
  chownSync(pathOf('app'), 65534, 65534);
  const refusal = { code: 1, stderr: expect.stringContaining('--trust 65534') };
  expect(await shmkit(['inspect', 'app'])).toMatchObject(refusal);
  expect(await shmkit(['inspect', 'app', '--trust', 1])).toMatchObject(refusal);
  expect((await shmkit(['inspect', 'app', '--trust', 65534, '--trust', 1])).code).toBe(0);
});

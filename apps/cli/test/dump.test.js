import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Consumer, Producer } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { msgpack } from '@shmkit/serialize';
import * as structures from '@shmkit/structures';
import { until } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { DumpReader } from '../dist/dump/dump-reader.js';
import { Order } from './fixtures/order.js';
import { BIN, kept, pathOf, shmkit, shmkitJson, start, startPeer } from './fixtures/shmkit.js';

const { BoundedQueue, Mutex, SharedMap } = structures;
const tea = (count) => ({ item: 'tea', count });
const files = () => readdirSync(process.env.SHMKIT_DIR).sort();

async function copy(from, to) {
  await shmkitJson(['dump', from, pathOf('dump'), '--force']);
  await shmkitJson(['restore', to, pathOf('dump')]);
}

/** For each structure: its options, how to fill it, how to read the copy, and what that gives. */
const slots = { capacity: 4, value: Order };
const KINDS = {
  SharedMap: [{}, (map) => map.set('a', 1), (map) => [...map], [['a', 1]]],
  SharedSet: [{}, (set) => set.add('a'), (set) => [...set], ['a']],
  PrefixTree: [{}, (tree) => tree.set('ab', 1), (tree) => tree.get('ab'), 1],
  Deque: [{}, (deque) => deque.pushBack(1), (deque) => [...deque], [1]],
  PriorityQueue: [
    {},
    (queue) => queue.push('a', 2),
    (queue) => queue.tryPop(),
    { value: 'a', priority: 2 },
  ],
  BoundedQueue: [slots, (queue) => queue.tryPush(tea(1)), (queue) => queue.tryPop(), tea(1)],
  Stack: [slots, (stack) => stack.tryPush(tea(1)), (stack) => stack.tryPop(), tea(1)],
  Ring: [
    slots,
    (ring) => ring.write([tea(1)]),
    (ring) => [ring.write([tea(2)]), ring.read()],
    [1, [tea(1), tea(2)]],
  ],
  ObjectPool: [
    { ...slots, capacity: 1 },
    (pool) => pool.tryAcquire().set(tea(1)),
    (pool) => pool.tryAcquire().get(),
    tea(1),
  ],
  SharedArray: [
    { type: 'f64', length: 2 },
    (array) => array.set(1, 0.5),
    (array) => array.get(1),
    0.5,
  ],
  IntVector: [{ length: 100 }, (vector) => vector.add(99, 7), (vector) => vector.load(99), 7n],
  Cell: [{}, (cell) => cell.set('a'), (cell) => cell.get(), 'a'],
  Mutex: [{}, (mutex) => mutex.tryLock(), (mutex) => mutex.tryLock().ownerDied, true],
  RwLock: [{}, (lock) => lock.tryReadLock(), (lock) => lock.tryWriteLock() !== undefined, true],
  Semaphore: [
    { permits: 3 },
    (permits) => permits.tryAcquire(2),
    (permits) => permits.tryAcquire(3).ownerDied,
    true,
  ],
  Barrier: [
    { parties: 2 },
    (barrier) => barrier.wait().catch(() => {}),
    (barrier) => barrier.tryWait(),
    undefined,
  ],
  Condition: [{}, (condition) => condition.notifyAll(), (condition) => condition.name, 'Condition'],
  Future: [{}, (future) => future.resolve('a'), (future) => future.tryGet(), 'a'],
  Lazy: [{}, (lazy) => lazy.getSync(() => 'a'), (lazy) => lazy.tryGet(), 'a'],
};

test('every structure comes back, with nothing held and no deleted data', async () => {
  const pool = kept(Pool.open('app', { allocator: 'logarithmic' }));
  for (const [name, [options, fill]] of Object.entries(KINDS))
    fill(structures[name].open(pool, name, options));
  const block = pool.allocate(3);
  pool.view(block).set([1, 2, 3]);
  const secrets = SharedMap.open(pool, 'secrets').set('a', 'password '.repeat(50));
  secrets.delete('a');
  await copy('app', 'copy');
  expect(statSync(pathOf('dump')).mode & 0o777).toBe(0o600);
  expect(readFileSync(pathOf('copy')).includes('password')).toBe(false);
  const restored = kept(Pool.open('copy'));
  for (const [name, [options, , read, expected]] of Object.entries(KINDS)) {
    expect(
      read(structures[name].open(restored, name, { ...options, create: 'never' })),
      name,
    ).toEqual(expected);
  }
  expect([...restored.view(block)]).toEqual([1, 2, 3]);
  expect([restored.verify(), restored.info().participants.length]).toEqual([[], 1]);
});

test('an exchange comes back through a pipe, with its backlog, dead letters and ids', async () => {
  const options = { producerId: 'shop', maxDeliveries: 2 };
  const producer = kept(Producer.open('orders', Order, { ...options, lifetime: 'last-close' }));
  const consumer = kept(Consumer.open('orders', Order));
  producer.trySendMany([1, 2, 3, 4].map(tea));
  consumer.tryReceive().ack();
  for (let delivery = 1; delivery <= 2; delivery++) consumer.tryReceive().nack();
  consumer.tryReceive();
  const pipeline = '"$0" "$1" dump orders | "$0" "$1" restore copy';
  execFileSync('sh', ['-c', pipeline, process.execPath, BIN], { stdio: 'pipe' });
  const restored = kept(Consumer.open('copy', Order));
  const messages = [await restored.receive(), await restored.receive()];
  expect(messages.map(({ id, deliveries }) => [id, deliveries]).sort()).toEqual([
    [3, 2],
    [4, 1],
  ]);
  expect(restored.deadLetters().map(({ value }) => value)).toEqual([tea(2)]);
  expect(kept(Producer.open('copy', Order, options)).trySend(tea(5))).toBe(5);
});

test('a dump beside a running writer has whole transactions', async () => {
  await startPeer('bank', 'app');
  for (const name of ['first', 'second']) {
    await copy('app', name);
    const pool = kept(Pool.open(name));
    const sum = (side) => [...SharedMap.open(pool, side).values()].reduce((a, b) => a + b);
    expect(sum('right')).toBeGreaterThanOrEqual(5000);
    expect(sum('left')).toBe(-sum('right'));
    const queue = BoundedQueue.open(pool, 'queue', { value: msgpack() });
    const turns = Array.from({ length: queue.size }, () => queue.tryPop());
    expect(turns.length).toBeGreaterThanOrEqual(63);
    expect(turns).toEqual(turns.map((_, index) => turns[0] + index));
  }
});

test('a dump of version 1 stays readable', async () => {
  await shmkitJson([
    'restore',
    'old',
    fileURLToPath(new URL('fixtures/version-1.dump', import.meta.url)),
  ]);
  const pool = kept(Pool.open('old'));
  expect(SharedMap.open(pool, 'orders', { value: Order }).get('first')).toEqual(tea(1));
  expect(Mutex.open(pool, 'held').tryLock().ownerDied).toBe(true);
});

test('a damaged or unfinished dump leaves nothing, and nothing is overwritten', async () => {
  kept(Pool.open('app')).allocate(2e6);
  await shmkitJson(['dump', 'app', pathOf('dump')]);
  const bytes = readFileSync(pathOf('dump'));
  const flipped = (at) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);
  for (const [input, message] of [
    [bytes.subarray(0, -1), 'cut short'],
    [flipped(bytes.length - 40), 'fails its checksum'],
    [flipped(13), 'has dump version 257; this shmkit reads version 1'],
  ]) {
    expect(await shmkit(['restore', 'copy'], input)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  }
  const killed = start(['restore', 'copy']);
  killed.child.process.stdin.write(bytes.subarray(0, -1));
  await until(() =>
    readFileSync(`/proc/${killed.child.process.pid}/maps`, 'utf8').includes(process.env.SHMKIT_DIR),
  );
  await killed.child.kill();
  for (const args of [
    ['restore', 'app', pathOf('dump')],
    ['dump', 'app', pathOf('dump')],
    ['dump', '-f', 'app', pathOf('app')],
  ]) {
    expect((await shmkit(args)).code).toBe(1);
  }
  expect(files()).toEqual(['app', 'dump']);
  expect(readFileSync(pathOf('dump')).equals(bytes)).toBe(true);

  const read = (input) => {
    writeFileSync(pathOf('input'), input);
    const fd = openSync(pathOf('input'));
    try {
      const reader = new DumpReader(fd, 'input');
      reader.readInto(new ArrayBuffer(reader.manifest.size), { update() {} });
    } finally {
      closeSync(fd);
    }
  };
  read(bytes);
  expect(() => read(Buffer.concat([bytes, bytes]))).toThrow('goes on after its end');
  for (let at = 0; at < bytes.length; at += at < 200 ? 1 : 499) {
    expect(() => read(flipped(at)), `byte ${at}`).toThrow(/damaged|not a shmkit dump|version/);
    expect(() => read(bytes.subarray(0, at)), `${at} bytes`).toThrow(
      /cut short|not a shmkit dump|empty/,
    );
  }
});

test('a restored pool is private, unless --permissions says otherwise', async () => {
  Pool.open('app').close();
  await copy('app', 'private');
  const restore = (name, mode) => shmkit(['restore', name, pathOf('dump'), '--permissions', mode]);
  await restore('shared', '666');
  const modes = ['private', 'shared'].map((name) => statSync(pathOf(name)).mode & 0o777);
  expect(modes).toEqual([0o600, 0o666]);
  expect((await restore('bad', '888')).stderr).toContain('three octal digits');
  expect(files()).not.toContain('bad');
});

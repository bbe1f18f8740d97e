import { setImmediate as nextTurn } from 'node:timers/promises';
import { utf8 } from '@shmkit/serialize';
import { Lazy } from '@shmkit/structures/lazy';
import { expect, test, vi } from 'vitest';
import { coded, isPending, naming, openCells, openPool, startPeer } from './fixtures/support.js';

const open = (pool = openPool(), options) => Lazy.open(pool, 'lazy', options);
const never = () => expect.unreachable();

/** Starts a computation that ends when it is told to. */
async function begin(lazy) {
  let result;
  const finish = await new Promise((started) => (result = lazy.get(() => new Promise(started))));
  return { finish, result };
}

test('many tasks compute once, and again after invalidate', async () => {
  const pool = openPool();
  const [lazy, other] = [open(pool), open()];
  const { used } = pool.info();
  expect([lazy.isReady, lazy.tryGet(), lazy.invalidate()]).toEqual([false, undefined, false]);
  const compute = vi.fn(() => nextTurn([1, 2]));
  const values = await Promise.all([lazy, other, lazy, other].map((each) => each.get(compute)));
  expect([values, compute.mock.calls.length]).toEqual([Array(4).fill([1, 2]), 1]);
  expect([other.invalidate(), pool.info().used]).toEqual([true, used]);
  expect(lazy.getSync(() => undefined)).toBeUndefined();
  expect([other.isReady, other.getSync(never), pool.verify()]).toEqual([true, undefined, []]);
});

test('a failure goes to its own caller, and the next caller computes', async () => {
  const lazy = open(openPool(), { value: utf8() });
  const pending = [() => Promise.reject('failed'), () => 5, () => 'fine', never].map((compute) =>
    lazy.get(compute).catch((error) => error.name ?? error),
  );
  expect(await Promise.all(pending)).toEqual(['failed', 'SchemaError', 'fine', 'fine']);
});

test('a result that was invalidated while it was computed is not stored', async () => {
  const [lazy, other] = [open(), open()];
  const { finish, result } = await begin(lazy);
  other.invalidate();
  const next = other.get(() => 'fresh');
  finish('stale');
  expect([await result, await next, lazy.tryGet()]).toEqual(['stale', 'fresh', 'fresh']);
});

test('closing hands the computation over, and its late result is dropped', async () => {
  const [lazy, other] = [open(), open()];
  const { finish, result } = await begin(lazy);
  const next = other.get(() => 'second');
  lazy.close();
  finish('first');
  await expect(result).rejects.toThrow(coded('ERR_SHM_CLOSED'));
  expect(await next).toBe('second');
});

test('what could not work is refused', async () => {
  const pool = openPool();
  const lazy = open(pool);
  const invalid = coded('ERR_SHM_INVALID_ARGUMENT');
  await expect(lazy.get()).rejects.toThrow(invalid);
  expect(() => lazy.getSync(() => Promise.resolve(1))).toThrow(invalid);
  expect(() => lazy.getSync(() => lazy.getSync(never))).toThrow(coded('ERR_SHM_STATE', 'deadlock'));
  expect(() => pool.transaction(() => lazy.getSync(never))).toThrow(coded('ERR_SHM_STATE'));
  expect(lazy.getSync(() => 1)).toBe(1);
  expect(() => pool.transaction(() => (lazy.invalidate(), JSON.parse('{')))).toThrow(SyntaxError);
  expect(lazy.tryGet()).toBe(1);
});

test('processes compute once between them', async () => {
  const cells = openCells();
  const peers = await Promise.all(
    ['get', 'getSync', 'get'].map((form) => startPeer('compute', form)),
  );
  for (const peer of peers) peer.send('go');
  const values = await Promise.all(peers.map((peer) => peer.next()));
  expect([cells[0], values]).toEqual([1, Array(3).fill(open().tryGet())]);
});

test('a paused computer keeps the job, and a dead one is replaced', async () => {
  const lazy = open(openPool({ lockTimeoutMs: 60 }));
  const peer = await startPeer('computeForEver');
  await peer.pause();
  expect(() => lazy.getSync(never)).toThrow(naming(peer));
  const pending = lazy.get(() => 'mine');
  await peer.kill();
  expect(await pending).toBe('mine');
});

test('storing waits for the write lock without blocking the event loop', async () => {
  const lazy = open();
  const holder = await startPeer('holdPool');
  const pending = lazy.get(() => 'late');
  expect(await isPending(pending)).toBe(true);
  await holder.kill();
  expect([await pending, lazy.tryGet()]).toEqual(['late', 'late']);
});

import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { seededRandom, startChild, until } from '@shmkit/tools/testing';
import { describe, expect, test } from 'vitest';
import { locks } from './fixtures/locks.js';
import {
  coded,
  isPending,
  naming,
  openCells,
  openPool,
  PEER,
  startPeer,
} from './fixtures/support.js';

const AS_PID_1 = ['--user', '--map-root-user', '--pid', '--fork', '--kill-child'];
const hasNamespaces = spawnSync('unshare', [...AS_PID_1, 'true']).status === 0;

describe.each(Object.keys(locks))('%s, held exclusively', (kind) => {
  const open = (pool = openPool(), options) => locks[kind](pool, options);

  test('a guard holds until its first release', () => {
    const lock = open();
    const first = lock.tryLock();
    expect([first.held, first.ownerDied, lock.tryLock()]).toEqual([true, false, undefined]);
    first[Symbol.dispose]();
    const second = lock.lockSync();
    first.release();
    expect([first.held, second.held, open().tryLock()]).toEqual([false, true, undefined]);
  });

  test.each(['adaptive', 'park', 'spin'])('async tasks take turns (%s)', async (wait) => {
    const pool = openPool();
    const handles = [pool, pool, openPool()].map((each) => open(each, { wait }));
    let inside = 0;
    const order = [];
    const task = async (id) => {
      expect(++inside).toBe(1);
      await nextTurn();
      order.push(id);
      inside--;
      return id;
    };
    const ids = Array.from({ length: 60 }, (_, id) => id);
    const tasks = ids.map((id) => handles[id % 3].withLock(() => task(id)));
    expect(await Promise.all(tasks)).toEqual(ids);
    expect(order.filter((id) => id % 3 === 1)).toEqual(ids.filter((id) => id % 3 === 1));
  });

  test('withLock releases after a throw, and refuses what it cannot run', async () => {
    const lock = open();
    const fail = () => JSON.parse('{');
    await expect(lock.withLock(async () => fail())).rejects.toThrow(SyntaxError);
    expect(() => lock.withLockSync(fail)).toThrow(SyntaxError);
    const invalid = coded('ERR_SHM_INVALID_ARGUMENT');
    await expect(lock.withLock('work')).rejects.toThrow(invalid);
    expect(() => lock.withLockSync(async () => expect.unreachable())).toThrow(invalid);
    expect(() => lock.withLockSync(() => Promise.resolve())).toThrow(invalid);
    expect(lock.withLockSync((guard) => guard.held)).toBe(true);
  });

  test.each([{ wait: 'fast' }, { create: true }, { timeoutMs: 1 }])('%j is refused', (options) => {
    const pool = openPool();
    expect(() => open(pool, options)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
    expect(pool.list()).toEqual([]);
  });

  test('waiters that time out, abort or close have taken nothing and hold nobody up', async () => {
    const [lock, other, closing] = [open(), open(), open()];
    const guard = lock.tryLock();
    const controller = new AbortController();
    const aborted = other.lock({ signal: controller.signal }).catch((error) => error);
    const closed = closing.lock().catch((error) => error);
    const timedOut = coded('ERR_SHM_TIMEOUT', 'this thread');
    await expect(other.lock({ timeoutMs: 60 })).rejects.toThrow(timedOut);
    expect(() => other.lockSync({ timeoutMs: 5 })).toThrow(timedOut);
    controller.abort('enough');
    closing.close();
    expect([await aborted, await closed]).toEqual(['enough', coded('ERR_SHM_CLOSED')]);
    guard.release();
    for (let round = 0; round < 3; round++) lock.tryLock().release();
  });

  test('closing gives back what is held, and its old guard then releases nothing', async () => {
    const pool = openPool();
    const [lock, other] = [open(pool), open()];
    const guard = lock.tryLock();
    const pending = other.lock();
    pool.close();
    expect((await pending).ownerDied).toBe(false);
    guard.release();
    expect([guard.held, open().tryLock()]).toEqual([false, undefined]);
    expect(() => lock.tryLock()).toThrow(coded('ERR_SHM_CLOSED'));
    await expect(lock.lock()).rejects.toThrow(coded('ERR_SHM_CLOSED'));
  });

  test('deleting it ends the waits, and frees its memory', async () => {
    const pool = openPool();
    const { used } = pool.info();
    const [lock, other] = [open(), open()];
    const guard = lock.tryLock();
    const pending = other.lock();
    pool.delete('lock');
    await expect(pending).rejects.toThrow(coded('ERR_SHM_NOT_FOUND'));
    guard.release();
    expect(() => lock.tryLock()).toThrow(coded('ERR_SHM_NOT_FOUND'));
    expect([pool.verify(), pool.info().used]).toEqual([[], used]);
  });

  test('a rollback undoes neither a lock nor a release, and waits are refused', async () => {
    const pool = openPool();
    const [lock, other] = [open(pool), open()];
    const rolledBack = (work) =>
      expect(() => pool.transaction(() => (work(), JSON.parse('{')))).toThrow(SyntaxError);
    let guard, refused;
    rolledBack(() => (guard = lock.tryLock()));
    expect([guard.held, other.tryLock()]).toEqual([true, undefined]);
    rolledBack(() => guard.release());
    other.tryLock().release();
    rolledBack(() => (refused = lock.lock()));
    await expect(refused).rejects.toThrow(coded('ERR_SHM_STATE'));
    expect(() => pool.transaction(() => lock.lockSync())).toThrow(coded('ERR_SHM_STATE'));
  });

  test('a blocking call passes the promises of its own thread', async () => {
    const [lock, other] = [open(), open()];
    const guard = lock.tryLock();
    const pending = other.lock();
    await sleep(60);
    guard.release();
    for (let round = 0; round < 3; round++) lock.lockSync({ timeoutMs: 0 }).release();
    expect((await pending).held).toBe(true);
  });

  test('it is kept for a long waiter, and for twice as long when that misses its turn', async () => {
    const lock = open();
    let guard = lock.tryLock();
    const pending = open().lock();
    for (const graceMs of [20, 40, 80]) {
      await sleep(60);
      // The waiter cannot run until the next await. A handle may pass it once.
      const startMs = performance.now();
      guard.release();
      if (kind !== 'RwLock') lock.tryLock().release();
      while (!(guard = lock.tryLock()));
      expect(performance.now() - startMs).toBeGreaterThanOrEqual(graceMs);
    }
    guard.release();
    expect((await pending).held).toBe(true);
  });

  test('a paused holder keeps it and is named; ownerDied outlives a second death', async () => {
    const lock = open(openPool({ lockTimeoutMs: 60 }));
    const holder = await startPeer('hold', kind);
    await holder.pause();
    expect(lock.tryLock()).toBeUndefined();
    expect(() => lock.lockSync()).toThrow(naming(holder));
    await expect(lock.lock({ timeoutMs: 10 })).rejects.toThrow(naming(holder));
    const pending = lock.lock();
    await sleep(80);
    await holder.kill();
    const guard = await pending;
    expect(guard.ownerDied).toBe(true);
    guard.release();

    await (await startPeer('hold', kind)).kill();
    const successor = startChild(PEER, ['hold', kind]);
    expect(await successor.next()).toEqual({ ownerDied: true });
    await successor.kill();
    expect(lock.withLockSync(({ ownerDied }) => ownerDied)).toBe(true);
    expect(lock.tryLock().ownerDied).toBe(false);
  });

  test('one try recovers it from a terminated worker', async () => {
    const lock = open();
    const worker = new Worker(PEER, { argv: ['hold', kind] });
    await once(worker, 'message');
    expect(lock.tryLock()).toBeUndefined();
    await worker.terminate();
    expect(lock.tryLock().ownerDied).toBe(true);
  });

  test('a paused waiter loses its turn', async () => {
    const lock = open();
    const guard = lock.tryLock();
    await (await startPeer('wait', kind)).pause();
    guard.release();
    for (let round = 0; round < 3; round++) expect(await lock.withLock(() => round)).toBe(round);
  });

  test('processes never overlap', async () => {
    const cells = openCells();
    const peers = await Promise.all([1, 2, 3].map(() => startPeer('count', kind, 3000)));
    for (const peer of peers) peer.send('go');
    await Promise.all(peers.map((peer) => peer.finished()));
    expect(cells[0]).toBe(9000);
  });

  test('processes that lock again at once starve nobody', async () => {
    const lock = open(openPool(), { wait: 'park' });
    await Promise.all([startPeer('hog', kind, 'lockSync'), startPeer('hog', kind, 'tryLock')]);
    for (let round = 0; round < 20; round++) {
      const guard = round % 2 ? await lock.lock() : lock.lockSync({ timeoutMs: 30_000 });
      expect(guard.ownerDied).toBe(false);
      guard.release();
      await sleep(1);
    }
  });

  test('kills at random moments block nobody, and half a change is always announced', async () => {
    const random = seededRandom(5);
    const pool = openPool();
    const [lock, cells] = [open(pool), openCells()];
    for (let round = 0; round < 2; round++) {
      for (const peer of await Promise.all([1, 2].map(() => startPeer('churn', kind)))) {
        await sleep(random.int(1, 10));
        expect(pool.verify()).toEqual([]);
        await peer.kill();
      }
      await lock.withLock(({ ownerDied }) => {
        if (cells[0] & 1) expect(ownerDied).toBe(true);
        cells[0] = 0;
      });
    }
  });
});

describe.each(['Mutex', 'RwLock'])('%s', (kind) => {
  test('blocking against this thread throws, through any handle', () => {
    const pool = openPool();
    const handles = [pool, pool, openPool()].map((each) => locks[kind](each));
    handles[0].tryLock();
    for (const handle of handles) {
      expect(() => handle.lockSync()).toThrow(coded('ERR_SHM_STATE', 'deadlock'));
      expect(() => handle.lockSync({ timeoutMs: Infinity })).toThrow(coded('ERR_SHM_STATE'));
    }
  });

  test('closing without a release leaves ownerDied for the next holder', async () => {
    await (await startPeer('hold', kind)).kill();
    const lock = locks[kind](openPool());
    lock.tryLock();
    lock.close();
    expect(locks[kind](openPool()).tryLock().ownerDied).toBe(true);
  });
});

test.skipIf(!hasNamespaces)('two holders that are both PID 1 exclude each other', async () => {
  const start = () =>
    startChild(PEER, ['hold', 'Mutex'], {
      execPath: 'unshare',
      execArgv: [...AS_PID_1, process.execPath],
    });
  const pool = openPool();
  const first = start();
  await first.next();
  const second = start().next();
  await until(() => pool.info().participants.length === 3);
  expect(await isPending(second)).toBe(true);
  await first.kill();
  expect(await second).toEqual({ ownerDied: true });
});

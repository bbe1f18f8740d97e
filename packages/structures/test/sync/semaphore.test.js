import { setTimeout as sleep } from 'node:timers/promises';
import { Semaphore } from '@shmkit/structures/semaphore';
import { seededRandom } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { coded, isPending, openCells, openPool, startPeer } from './fixtures/support.js';

const MAX = 2 ** 31 - 1;
const open = (permits, pool = openPool()) => Semaphore.open(pool, 'permits', { permits });

test('permits are required to create it, and must match afterwards', () => {
  const pool = openPool();
  for (const permits of [undefined, -1, 1.5, '2', MAX + 1]) {
    expect(() => open(permits, pool)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT', 'permits'));
  }
  expect(pool.list()).toEqual([]);
  open(2).post();
  expect(open().available).toBe(3);
  expect(() => open(3)).toThrow(coded('ERR_SHM_MISMATCH', 'permits 2, not 3'));
});

test.each([0, -1, 0.5, '1', null, MAX + 1])('a count of %j is refused', async (count) => {
  const semaphore = open(5);
  const invalid = coded('ERR_SHM_INVALID_ARGUMENT');
  for (const form of ['tryAcquire', 'acquireSync', 'tryWait', 'waitSync']) {
    expect(() => semaphore[form](count)).toThrow(invalid);
  }
  await expect(semaphore.acquire(count)).rejects.toThrow(invalid);
  await expect(semaphore.wait(count)).rejects.toThrow(invalid);
  expect(semaphore.available).toBe(5);
});

test('follows a plain model through random calls', () => {
  const random = seededRandom(11);
  const pool = openPool();
  const handles = [open(4, pool), open(4, pool), open(4)];
  const held = [];
  let available = 4;
  for (let step = 0; step < 3000; step++) {
    const [semaphore, count] = [random.pick(handles), random.int(1, 3)];
    const action = random.pick(['tryAcquire', 'tryAcquire', 'release', 'tryWait', 'post']);
    if (action === 'post') {
      semaphore.post(count);
      available += count;
    } else if (action === 'release') {
      for (const [guard, borrowed] of held.splice(random.int(0, held.length), 2)) {
        guard.release();
        available += borrowed;
      }
    } else {
      const taken = semaphore[action](count);
      expect(Boolean(taken)).toBe(available >= count);
      if (taken) available -= count;
      if (taken?.held) held.push([taken, count]);
    }
    expect(semaphore.available).toBe(available);
  }
  expect(pool.verify()).toEqual([]);
});

test('held permits count towards the limit, so a release always fits', () => {
  const semaphore = open(MAX - 1);
  const guard = semaphore.tryAcquire(MAX - 1);
  expect(() => semaphore.post(2)).toThrow(coded('ERR_SHM_LIMIT', String(MAX)));
  semaphore.post();
  guard.release();
  expect(semaphore.available).toBe(MAX);
});

test('a large request is not overtaken for ever, unless it could never be met', async () => {
  const [semaphore, other] = [open(3), open(3)];
  const guard = semaphore.tryAcquire();
  const impossible = open(3).acquire(4);
  await sleep(60);
  for (let round = 0; round < 3; round++) other.tryAcquire().release();
  const large = open(3).acquire(3);
  await sleep(110);
  other.tryAcquire().release();
  expect(other.tryAcquire()).toBeUndefined();
  guard.release();
  (await large).release();
  other.post();
  expect((await impossible).held).toBe(true);
});

test('wait takes all its permits or none, and outlasts lockTimeoutMs', async () => {
  const semaphore = open(1, openPool({ lockTimeoutMs: 0 }));
  await expect(semaphore.wait(2, { timeoutMs: 5 })).rejects.toThrow(
    coded('ERR_SHM_TIMEOUT', /2 permits of semaphore "permits" \(1 available\)/),
  );
  const pending = semaphore.wait(2);
  expect(await isPending(pending)).toBe(true);
  open().post(2);
  await pending;
  semaphore.waitSync();
  expect(() => semaphore.acquireSync()).toThrow(coded('ERR_SHM_TIMEOUT', 'lockTimeoutMs'));
});

test('what a rollback could not undo is refused in a transaction', () => {
  const pool = openPool();
  const semaphore = open(1, pool);
  for (const form of ['post', 'tryWait', 'waitSync']) {
    expect(() => pool.transaction(() => semaphore[form]())).toThrow(coded('ERR_SHM_STATE'));
  }
  expect(semaphore.available).toBe(1);
});

test('a dead holder’s permits come back, each with ownerDied', async () => {
  const semaphore = open(3);
  const mine = semaphore.tryAcquire();
  await (await startPeer('borrow', 2)).kill();
  const guards = [semaphore.tryAcquire(), semaphore.tryAcquire(), semaphore.tryAcquire()];
  expect(guards.map((guard) => guard?.ownerDied)).toEqual([true, true, undefined]);
  mine.release();
  expect(semaphore.tryAcquire().ownerDied).toBe(false);
});

test('each posted permit is consumed once, and stays so after its taker has gone', async () => {
  const semaphore = open(0);
  const peers = await Promise.all([1, 2].map(() => startPeer('consume', 2000)));
  for (let count = 0; count < 4005; count++) semaphore.post();
  await Promise.all(peers.map((peer) => peer.finished()));
  expect(semaphore.available).toBe(5);
});

test('processes never hold more than there is', async () => {
  const [semaphore, cells] = [open(3), openCells()];
  const peers = await Promise.all([1, 2, 3].map(() => startPeer('share', 3, 5000)));
  for (const peer of peers) peer.send('go');
  await Promise.all(peers.map((peer) => peer.finished()));
  expect([cells[1], semaphore.available]).toEqual([0, 3]);
});

test('kills at random moments lose no permit and invent none', async () => {
  const random = seededRandom(12);
  const pool = openPool();
  const semaphore = open(4, pool);
  for (let round = 0; round < 2; round++) {
    for (const peer of await Promise.all([1, 2, 3].map(() => startPeer('borrowHog')))) {
      for (let look = random.int(1, 6); look > 0; look--) expect(pool.verify()).toEqual([]);
      await peer.kill();
    }
    expect(semaphore.available).toBe(4);
  }
});

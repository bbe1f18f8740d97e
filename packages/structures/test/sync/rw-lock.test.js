import { RwLock } from '@shmkit/structures/rw-lock';
import { expect, test } from 'vitest';
import { coded, isPending, naming, openCells, openPool, startPeer } from './fixtures/support.js';

const open = (pool = openPool()) => RwLock.open(pool, 'lock');

test('readers share it, and a writer waits for the last of them', async () => {
  const [lock, other] = [open(), open()];
  const guards = [lock.tryReadLock(), lock.readLockSync(), await other.readLock()];
  const writer = open().writeLock();
  for (const guard of guards) {
    expect(await isPending(writer)).toBe(true);
    guard.release();
    guard.release();
  }
  const guard = await writer;
  expect(lock.tryReadLock()).toBeUndefined();
  const readers = [lock, lock, other].map((handle) => handle.readLock());
  guard.release();
  expect((await Promise.all(readers)).map(({ held }) => held)).toEqual([true, true, true]);
});

test('a waiting writer holds new readers off until it gives up', async () => {
  const [lock, other] = [open(), open()];
  lock.tryReadLock();
  const controller = new AbortController();
  const writer = open().writeLock({ signal: controller.signal });
  expect([lock.tryReadLock(), other.tryReadLock()]).toEqual([undefined, undefined]);
  await expect(other.readLock({ timeoutMs: 70 })).rejects.toThrow(
    coded('ERR_SHM_TIMEOUT', 'kept for process'),
  );
  const reader = other.readLock();
  controller.abort('enough');
  await expect(writer).rejects.toBe('enough');
  expect((await reader).held).toBe(true);
  expect(other.tryWriteLock()).toBeUndefined();
  expect(other.withReadLockSync(({ held }) => held)).toBe(true);
  expect(other.tryReadLock().held).toBe(true);
});

test('a dead waiting writer holds nobody off, and a blocking reader may nest', async () => {
  const [lock, other] = [open(), open()];
  lock.tryReadLock();
  const writer = await startPeer('wait', 'RwLock');
  expect(other.tryReadLock()).toBeUndefined();
  other.readLockSync({ timeoutMs: 0 }).release();
  await writer.kill();
  expect(other.tryReadLock().ownerDied).toBe(false);
});

test('blocking against this thread throws in both directions', () => {
  const [lock, other] = [open(), open()];
  const deadlock = coded('ERR_SHM_STATE', 'deadlock');
  lock.withReadLockSync(() => expect(() => other.writeLockSync()).toThrow(deadlock));
  lock.withWriteLockSync(() => expect(() => other.readLockSync()).toThrow(deadlock));
});

test('a paused reader is named; a dead or closed one is gone, and has spoiled nothing', async () => {
  const [lock, closing] = [open(), open()];
  const reader = await startPeer('read');
  await reader.pause();
  expect(() => lock.writeLockSync({ timeoutMs: 60 })).toThrow(naming(reader));
  closing.tryReadLock();
  closing.close();
  await reader.kill();
  expect(lock.tryWriteLock().ownerDied).toBe(false);
});

test('readers are told of a dead writer until another writer has released', async () => {
  const lock = open();
  await (await startPeer('hold', 'RwLock')).kill();
  const told = ({ ownerDied }) => ownerDied;
  const seen = [];
  for (const form of ['withReadLock', 'withReadLock', 'withWriteLock', 'withReadLock']) {
    seen.push(await lock[form](told));
  }
  expect(seen).toEqual([true, true, true, false]);
});

test('overlapping readers neither starve a writer nor see it at work', async () => {
  const [lock, cells] = [open(), openCells()];
  const readers = await Promise.all([startPeer('readHog'), startPeer('readHog')]);
  for (let round = 0; round < 50; round++) {
    await lock.withWriteLock(async () => {
      cells[0]++;
      await new Promise(setImmediate);
      cells[0]++;
    });
  }
  for (const reader of readers) await reader.kill();
  expect(cells[0]).toBe(100);
});

test('busy writers do not starve a reader', async () => {
  const lock = open();
  await Promise.all([1, 2].map(() => startPeer('hog', 'RwLock', 'lockSync')));
  for (let round = 0; round < 20; round++) expect(await lock.withReadLock(() => round)).toBe(round);
});

test('1024 handles can read at once, and one more is refused until one has left', () => {
  const pool = openPool();
  const guards = Array.from({ length: 1024 }, () => open(pool).tryReadLock());
  const extra = open(pool);
  expect(() => extra.tryReadLock()).toThrow(coded('ERR_SHM_LIMIT', '1024'));
  guards.pop().release();
  guards.push(extra.tryReadLock());
  expect([extra.tryWriteLock(), pool.verify()]).toEqual([undefined, []]);
  for (const guard of guards) guard.release();
  expect(extra.tryWriteLock().held).toBe(true);
});

test('the seats of 1024 dead readers are free for a new one', async () => {
  await (await startPeer('read', 1024)).kill();
  expect(open().tryReadLock().held).toBe(true);
});

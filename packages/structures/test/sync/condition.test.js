import { Condition } from '@shmkit/structures/condition';
import { Mutex } from '@shmkit/structures/mutex';
import { RwLock } from '@shmkit/structures/rw-lock';
import { expect, test } from 'vitest';
import { coded, isPending, naming, openCells, openPool, startPeer } from './fixtures/support.js';

function open(pool = openPool()) {
  const mutex = Mutex.open(pool, 'lock');
  const condition = Condition.open(pool, 'condition');
  /** Begins to wait before it returns. The mutex is released again afterwards. */
  function sleep(options) {
    const guard = mutex.tryLock();
    return condition.wait(guard, options).finally(() => guard.release());
  }
  return { pool, mutex, condition, sleep };
}

test('notifyOne wakes one, oldest first in a handle, and notifyAll the rest', async () => {
  const [first, second] = [open(), open()];
  const { condition } = first;
  expect(condition.notifyOne()).toBe(false);
  condition.notifyAll();
  const pending = [first.sleep(), first.sleep(), second.sleep(), second.sleep()];
  expect([condition.waiting, condition.notifyOne(), condition.notifyOne()]).toEqual([
    4,
    true,
    true,
  ]);
  await Promise.all([pending[0], pending[2]]);
  expect(await isPending(Promise.race([pending[1], pending[3]]))).toBe(true);
  condition.notifyAll();
  const late = first.sleep();
  await Promise.all(pending);
  expect([await isPending(late), condition.waiting]).toEqual([true, 1]);
  condition.notifyOne();
  await late;
  expect([condition.notifyOne(), first.pool.verify()]).toEqual([false, []]);
});

test('a wait ends holding the mutex, after a timeout too', async () => {
  const { mutex, condition } = open();
  const guard = mutex.tryLock();
  const timedOut = coded('ERR_SHM_TIMEOUT', 'a notification of condition');
  expect(() => condition.waitSync(guard, { timeoutMs: 1 })).toThrow(timedOut);
  const pending = condition.wait(guard, { timeoutMs: 1 });
  expect([guard.held, mutex.isLocked]).toEqual([false, false]);
  const other = mutex.tryLock();
  expect(await isPending(pending)).toBe(true);
  other.release();
  await expect(pending).rejects.toThrow(timedOut);
  expect([guard.held, mutex.isLocked, condition.waiting]).toEqual([true, true, 0]);
});

test('a waiter that gives up swallows no notification, and wakes nobody', async () => {
  const [first, closing] = [open(), open()];
  const controller = new AbortController();
  const aborted = first.sleep({ signal: controller.signal }).catch((error) => error);
  const closed = closing.sleep().catch((error) => error);
  const patient = first.sleep();
  controller.abort('enough');
  closing.condition.close();
  expect([await aborted, await closed]).toEqual(['enough', coded('ERR_SHM_CLOSED')]);
  expect([await isPending(patient), first.condition.notifyOne()]).toEqual([true, true]);
  await patient;
});

test('an abort that comes after the notification is too late', async () => {
  const { condition, sleep } = open();
  const controller = new AbortController();
  const pending = sleep({ signal: controller.signal });
  condition.notifyOne();
  controller.abort();
  await expect(pending).resolves.toBeUndefined();
});

test('a guard released during the wait stays so, and its notification goes to another', async () => {
  const { mutex, condition, sleep } = open();
  const guard = mutex.tryLock();
  const pending = [condition.wait(guard), sleep()];
  guard.release();
  condition.notifyOne();
  await Promise.all(pending);
  expect(mutex.isLocked).toBe(false);
});

test('anything but a held guard of a mutex is refused', async () => {
  const { pool, mutex, condition } = open();
  const invalid = coded('ERR_SHM_INVALID_ARGUMENT');
  for (const wrong of [undefined, mutex, RwLock.open(pool, 'rw').tryWriteLock()]) {
    await expect(condition.wait(wrong)).rejects.toThrow(invalid);
  }
  const guard = mutex.tryLock();
  expect(() => condition.waitSync(guard, { timeoutMs: -1 })).toThrow(invalid);
  expect(() => pool.transaction(() => condition.waitSync(guard))).toThrow(coded('ERR_SHM_STATE'));
  expect(guard.held).toBe(true);
  guard.release();
  expect(() => condition.waitSync(guard)).toThrow(coded('ERR_SHM_STATE', 'no longer holds'));
});

test('closing a mutex ends the waits with its guard, and no others', async () => {
  const { pool, mutex, condition, sleep } = open();
  condition.wait(Mutex.open(pool, 'lock').tryLock()).catch(() => {});
  const pending = sleep();
  mutex.close();
  await expect(pending).rejects.toThrow(coded('ERR_SHM_CLOSED', 'mutex'));
  expect(condition.waiting).toBe(1);
});

test('a dead waiter is passed over', async () => {
  const { condition } = open();
  await (await startPeer('sleep')).kill();
  expect(condition.notifyOne()).toBe(false);
});

test('a waiter that dies before it acts on its notification passes it on', async () => {
  const { condition, sleep } = open();
  const peer = await startPeer('sleep');
  await peer.pause();
  expect(condition.notifyOne()).toBe(true);
  const pending = sleep();
  expect(await isPending(pending)).toBe(true);
  await peer.kill();
  await pending;
});

test('a holder that dies without notifying wakes the waiters, with ownerDied', async () => {
  const { mutex, condition } = open();
  const guard = mutex.tryLock();
  const pending = condition.wait(guard);
  await (await startPeer('hold', 'Mutex')).kill();
  await pending;
  expect([guard.held, guard.ownerDied]).toEqual([true, true]);
});

test('a blocking wait that cannot lock again names the holder', async () => {
  const { mutex, condition } = open(openPool({ lockTimeoutMs: 10 }));
  const guard = mutex.tryLock();
  const peer = await startPeer('notifyAndHold');
  expect(() => condition.waitSync(guard)).toThrow(naming(peer));
  expect(guard.held).toBe(false);
});

test.each([2, 3])('%d processes hand a turn round without losing a wake-up', async (count) => {
  const cells = openCells();
  const ids = Array.from({ length: count }, (_, id) => id);
  const peers = await Promise.all(ids.map((id) => startPeer('relay', id, count, 1000)));
  await Promise.all(peers.map((peer) => peer.finished()));
  expect(cells[0]).toBe(count * 1000);
});

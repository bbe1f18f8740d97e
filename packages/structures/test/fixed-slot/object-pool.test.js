import { ObjectPool } from '@shmkit/structures/object-pool';
import { expect, test } from 'vitest';
import { PoolBody } from '../../dist/object-pool/layout.js';
import { Item, item, range } from './fixtures/items.js';
import { bodyOf, coded, openPool } from './fixtures/support.js';

const open = (pool) => ObjectPool.open(pool, 'it', { capacity: 3, value: Item });

test.each([0, 2 ** 31 - 2, -2])('lends each object once, after %i releases', (releases) => {
  const pool = openPool();
  const objects = open(pool);
  bodyOf(pool, 'it').i32[PoolBody.releaseCount / 4] = releases;
  for (const round of range(3)) {
    const leases = range(3).map(() => objects.tryAcquire());
    expect(leases.map(({ index }) => index).sort()).toEqual([0, 1, 2]);
    expect([objects.available, objects.tryAcquire()]).toEqual([0, undefined]);
    for (const place of range(3)) objects.release(leases[(round + place) % 3]);
    expect(objects.available).toBe(3);
  }
});

test("a value outlasts its lease, and an old lease cannot touch the next holder's", () => {
  const objects = open(openPool());
  const old = objects.acquireSync();
  expect(old.get()).toBe(undefined);
  old.set(item(1));
  expect(() => old.set({})).toThrow(coded('ERR_SCHEMA_VALUE'));
  old[Symbol.dispose]();
  const next = objects.acquireSync();
  old.release();
  expect(() => old.set(item(2))).toThrow(coded('ERR_SHM_STATE', /released/));
  expect([next.index, next.get(), objects.available]).toEqual([old.index, item(1), 2]);
  expect([old.held, next.held, objects.get(old.index)]).toEqual([false, true, item(1)]);
  expect(() => objects.get(3)).toThrow(/no index 3/);
});

test("closing a handle gives back its objects, and no other handle's", async () => {
  const pool = openPool();
  const [first, second] = [open(pool), open(pool)];
  const [closed, , kept] = [first, first, second].map((each) => each.tryAcquire());
  expect(() => second.release(closed)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  await expect(second.acquire({ timeoutMs: 1 })).rejects.toThrow(coded('ERR_SHM_TIMEOUT'));
  const waiting = second.acquire();
  first.close();
  expect((await waiting).index).not.toBe(kept.index);
  expect([second.available, closed.held, kept.held]).toEqual([1, false, true]);
  expect(() => closed.get()).toThrow(coded('ERR_SHM_CLOSED'));
});

test('reset frees every object, but never one that another live handle holds', () => {
  const pool = openPool();
  const [first, second] = [open(pool), open(pool)];
  const [ours, theirs] = [first.tryAcquire(), second.tryAcquire()];
  expect(() => first.reset()).toThrow(coded('ERR_SHM_IN_USE', `Object ${theirs.index}`));
  expect([ours.held, first.available]).toEqual([true, 1]);
  theirs.release();
  first.reset();
  expect([ours.held, first.available]).toEqual([false, 3]);
});

test('verify notices an impossible holder', () => {
  const pool = openPool();
  open(pool);
  bodyOf(pool, 'it').i32[PoolBody.holders / 4 + 1] = -5;
  expect(pool.verify()).toEqual([expect.stringMatching(/object 1 is held by -5/)]);
});

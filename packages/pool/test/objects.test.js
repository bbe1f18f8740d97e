import { expect, test, vi } from 'vitest';
import { openLedger } from './fixtures/ledger.js';
import { coded, openPool, startPeer } from './fixtures/support.js';

test('objects are listed, measured and deleted by name', () => {
  const pool = openPool();
  const { used } = pool.info();
  const names = Array.from({ length: 3000 }, (_, index) => `名前/${index}`);
  for (const name of names) openLedger(pool, name).push(100);
  expect(pool.list()).toEqual(names.toSorted());
  const info = pool.info();
  expect(info.objects.reduce((sum, { bytes }) => sum + bytes, used)).toBe(info.used);
  expect(info.used + info.free).toBe(info.size);
  expect(names.every((name) => pool.has(name) && pool.delete(name) && !pool.has(name))).toBe(true);
  expect([pool.delete(names[0]), pool.info().used, pool.verify()]).toEqual([false, used, []]);
});

test('names, kinds and settings are checked', () => {
  const pool = openPool();
  for (const name of ['', 'x'.repeat(256), '\ud800', 7]) {
    expect(() => openLedger(pool, name)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  }
  openLedger(pool, 'a', { settings: { capacity: 4 } });
  const open = (request) => () => openLedger(pool, 'a', request);
  expect(open({ settings: { capacity: 8 } })).toThrow(coded('ERR_SHM_MISMATCH', /4, not 8/));
  expect(open({ kind: { name: 'map' } })).toThrow(coded('ERR_SHM_MISMATCH', /ledger.*map/));
  expect(open({ create: 'exclusive' })).toThrow(coded('ERR_SHM_EXISTS'));
  expect(() => openLedger(pool, 'b', { create: 'never' })).toThrow(coded('ERR_SHM_NOT_FOUND'));
  expect(pool.list()).toEqual(['a']);
});

test('handles on a deleted object throw, here and in other processes', async () => {
  const pool = openPool();
  const { used } = pool.info();
  const ledger = openLedger(pool);
  ledger.push(100_000);
  const [waiting, idle] = [startPeer('attach'), startPeer('attach')];
  await Promise.all([waiting.next(), idle.next()]);
  waiting.send('wait');
  const pending = ledger.take.wait(1000);
  pool.delete('ledger');
  await expect(pending).rejects.toThrow(coded('ERR_SHM_NOT_FOUND', /deleted/));
  expect(() => ledger.move(1)).toThrow(coded('ERR_SHM_NOT_FOUND'));
  expect(await waiting.next()).toBe('ERR_SHM_NOT_FOUND');
  // Only the root stays for the idle process's handle.
  expect(pool.info().used - used).toBeGreaterThan(0);
  expect(pool.info().used - used).toBeLessThan(1000);
  expect(pool.verify()).toEqual([]);
  await idle.kill();
  expect(pool.info().used).toBe(used);
});

test('the memory that a killed handle kept of a deleted object comes back by itself', async () => {
  const pool = openPool({ maxSize: 2 ** 21 });
  const kind = { name: 'ledger', version: 1, lockFree: true };
  openLedger(pool, 'ledger', { kind }).push(1_500_000);
  const holder = startPeer('attach');
  await holder.next();
  pool.delete('ledger');
  expect(() => pool.allocate(1_500_000)).toThrow(coded('ERR_SHM_NO_SPACE'));
  await holder.kill();
  await vi.waitFor(() => pool.allocate(1_500_000), { timeout: 5000 });
  expect(pool.verify()).toEqual([]);
});

test('a full pool can clear and delete its objects', () => {
  const pool = openPool({ maxSize: 2 ** 21 });
  const ledger = openLedger(pool);
  const { used } = pool.info();
  const fillUp = () => {
    for (;;) ledger.push(8);
  };
  expect(fillUp).toThrow(coded('ERR_SHM_NO_SPACE'));
  ledger.clear();
  expect(pool.info().used).toBe(used);
  expect(fillUp).toThrow(coded('ERR_SHM_NO_SPACE'));
  expect(pool.delete('ledger')).toBe(true);
  expect(pool.verify()).toEqual([]);
});

test('one transaction can clear an object any number of times', () => {
  const pool = openPool();
  const ledger = openLedger(pool);
  pool.transaction(() => {
    for (let round = 0; round < 20; round++) {
      ledger.clear();
      ledger.push(100);
    }
  });
  expect([ledger.count(), pool.verify()]).toEqual([1, []]);
});

test('layouts are stored once and shared between handles', () => {
  const pool = openPool();
  const [a, b] = [openLedger(pool).object, openLedger(openPool()).object];
  expect(['x', 'y', 'x'].map((layout) => a.layouts.intern(layout))).toEqual([1, 2, 1]);
  expect(b.layouts.get(2)).toBe('y');
  expect(() => b.layouts.get(3)).toThrow(coded('ERR_SHM_CORRUPT'));
  expect(pool.verify()).toEqual([]);
});

test('verify finds a leak, a broken structure and a broken heap', () => {
  const pool = openPool();
  const { object } = openLedger(pool);
  const block = object.write(() => object.allocate(64));
  expect(pool.verify()).toEqual([expect.stringMatching(/1 leaked block.*ledger/)]);
  object.memory.i32[object.body / 4 + 32] = 1;
  expect(pool.verify()).toContain('ledger "ledger": unbalanced');
  object.memory.i32[block / 4 - 2] = 0;
  expect(pool.verify()).toEqual([expect.stringMatching(/impossible size/)]);
});

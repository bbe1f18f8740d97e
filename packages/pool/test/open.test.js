import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Pool } from '@shmkit/pool';
import { expect, test } from 'vitest';
import { openLedger } from './fixtures/ledger.js';
import { coded, openPool, startPeer } from './fixtures/support.js';

const path = () => join(process.env.SHMKIT_DIR, 'app');

test('16 processes that open one new name share one pool', async () => {
  const peers = Array.from({ length: 16 }, () => startPeer('race'));
  await Promise.all(peers.map((peer) => peer.next()));
  for (const peer of peers) peer.send('go');
  await Promise.all(peers.map((peer) => peer.finished()));
  expect(openLedger(openPool()).balances()).toEqual([16, -16]);
  expect(readdirSync(process.env.SHMKIT_DIR)).toEqual(['app']);
});

test('create modes, exists and unlink', () => {
  expect(() => Pool.open('app', { create: 'never' })).toThrow(coded('ERR_SHM_NOT_FOUND'));
  const pool = openPool({ create: 'exclusive' });
  expect(() => Pool.open('app', { create: 'exclusive' })).toThrow(coded('ERR_SHM_EXISTS'));
  expect(statSync(path()).mode & 0o777).toBe(0o600);
  expect([Pool.exists('app'), pool.isLinked]).toEqual([true, true]);
  expect([Pool.unlink('app'), Pool.unlink('app')]).toEqual([true, false]);
  openPool();
  expect(pool.isLinked).toBe(false);
  expect(pool.view(pool.allocate(1e6)).length).toBe(1e6);
});

test.each([[''], ['somebody else wrote this']])('a foreign file (%j) is left alone', (content) => {
  writeFileSync(path(), content);
  expect(() => Pool.open('app')).toThrow(coded('ERR_SHM_FOREIGN'));
  expect(() => Pool.unlink('app')).toThrow(coded('ERR_SHM_FOREIGN'));
  expect(readFileSync(path(), 'utf8')).toBe(content);
});

test('another format version is refused with both named, and no byte changes', () => {
  openPool().close();
  const bytes = readFileSync(path());
  bytes.writeUInt32LE(7, 8);
  writeFileSync(path(), bytes);
  expect(() => Pool.open('app')).toThrow(coded('ERR_SHM_MISMATCH', /version 7.*version 1/));
  expect(readFileSync(path()).equals(bytes)).toBe(true);
});

test('a pool that was cut short is refused', () => {
  openPool({ size: 2 ** 20 }).close();
  for (const size of [2 ** 19, 4096, 20]) {
    truncateSync(path(), size);
    expect(() => Pool.open('app')).toThrow(coded('ERR_SHM_CORRUPT'));
  }
});

test('settings that differ from the stored ones are refused', () => {
  openPool({ allocator: 'simple', maxSize: 2 ** 20 });
  const open = (options) => () => Pool.open('app', options);
  expect(open({ allocator: 'tlsf' })).toThrow(coded('ERR_SHM_MISMATCH', /simple, not tlsf/));
  expect(open({ maxSize: 2 ** 21 })).toThrow(coded('ERR_SHM_MISMATCH', /1048576, not 2097152/));
  expect(openPool().info()).toMatchObject({ allocator: 'simple', maxSize: 2 ** 20 });
});

test.each([
  { size: 0 },
  { maxSize: 1000 },
  { size: 2 ** 21, maxSize: 2 ** 20 },
  { allocator: 'best' },
  { lockTimeoutMs: -1 },
  { lifetime: 'forever' },
  { maxsize: 2 ** 20 },
])('%j is refused and leaves no file', (options) => {
  expect(() => Pool.open('app', options)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
});

test('992 handles fit, the next is refused, and slots are reused', () => {
  const pools = Array.from({ length: 992 }, () => openPool({ maxSize: 2 ** 18 }));
  expect(pools[0].info().participants).toHaveLength(992);
  expect(() => Pool.open('app')).toThrow(coded('ERR_SHM_LIMIT', /992/));
  pools[500].close();
  expect(openPool().info().participants).toHaveLength(992);
});

test('a last-close pool goes with its last holder, killed or not', async () => {
  const peer = startPeer('attach', 'last-close');
  await peer.next();
  const first = openPool();
  expect(openLedger(first).balances()[0]).toBe(1);
  first.close();
  expect(Pool.exists('app')).toBe(true);
  await peer.kill();
  const second = openPool({ lifetime: 'last-close' });
  expect(second.list()).toEqual([]);
  second.close();
  expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
});

test('a closed pool throws, and its views are empty', () => {
  const pool = openPool();
  const ledger = openLedger(pool);
  const view = pool.view(pool.allocate(64));
  pool.close();
  pool[Symbol.dispose]();
  expect(view.length).toBe(0);
  const uses = [
    () => pool.allocate(1),
    () => pool.list(),
    () => pool.info(),
    () => pool.verify(),
    () => pool.delete('ledger'),
    () => pool.transaction(() => {}),
    () => ledger.balances(),
    () => ledger.move(1),
    () => openLedger(pool),
  ];
  for (const use of uses) expect(use).toThrow(coded('ERR_SHM_CLOSED'));
});

test('growth by another process is followed, and old views stay valid', async () => {
  const pool = openPool();
  const ledger = openLedger(pool);
  const offset = pool.allocate(8);
  const view = pool.view(offset);
  await startPeer('grow').finished();
  expect(ledger.count()).toBe(100);
  view[0] = 7;
  expect(pool.view(offset)[0]).toBe(7);
  expect(pool.verify()).toEqual([]);
});

// What the dead leave behind, other than a transaction to roll back.
import { readdirSync } from 'node:fs';
import { coreOf } from '@shmkit/pool/internal';
import { until } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { Header } from '../dist/file/layout.js';
import { findRoot } from '../dist/objects/directory.js';
import { Root } from '../dist/objects/layout.js';
import { openVersion } from '../dist/objects/versions.js';
import { openLedger } from './fixtures/ledger.js';
import { openPool, startPeer } from './fixtures/support.js';

test('a version that was left odd after a commit is even before the next transaction starts', () => {
  const pool = openPool();
  openLedger(pool);
  const { memory } = coreOf(pool);
  const root = findRoot(memory, 'ledger');
  openVersion(memory, root);
  expect(pool.transaction(() => memory.i32[(root + Root.version) / 4] & 1)).toBe(0);
});

test('a dead heir of the write lock holds nobody up, and is forgotten', async () => {
  const { memory } = coreOf(openPool());
  const heir = () => Atomics.load(memory.i32, Header.lockHeir / 4);
  const holder = startPeer('hold');
  await holder.next();
  const waiter = startPeer('attach');
  await until(heir);
  await waiter.kill();
  await holder.kill();
  expect(await startPeer('attach').next()).toBe('attached');
  expect(heir()).toBe(0);
});

test("the successor in a dead handle's slot does not keep its objects in use", async () => {
  const { used } = openPool().info();
  const peer = startPeer('attach');
  await peer.next();
  await peer.kill();
  const successor = openPool();
  successor.delete('ledger');
  expect(successor.info().used).toBe(used);
});

test("the successor in a dead handle's slot removes its doorbell", async () => {
  const files = () => readdirSync(process.env.SHMKIT_DIR);
  const peer = startPeer('wait');
  await peer.next();
  await until(() => files().length === 2);
  peer.process.kill('SIGKILL');
  await until(() => peer.process.signalCode);
  openPool();
  expect(files()).toEqual(['app']);
});

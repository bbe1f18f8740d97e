import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { Pool } from '@shmkit/pool';
import { until } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { kept, pathOf, shmkit, shmkitJson, startPeer } from './fixtures/shmkit.js';

const files = () => readdirSync(process.env.SHMKIT_DIR).sort();

/** Gives the waiter and the name of its doorbell. */
async function startWaiter(name, lifetime) {
  const before = files();
  const peer = await startPeer('waiter', name, lifetime);
  const bell = () => files().find((file) => file.includes('-bell-') && !before.includes(file));
  await until(bell);
  return { peer, bell: bell() };
}

test('clean removes what the dead left, and nothing else', async () => {
  const paused = await startWaiter('live', 'last-close');
  await paused.peer.pause();
  const unlinked = await startWaiter('unlinked', 'persistent');
  const dead = [];
  for (const pool of [
    ['live', 'last-close'],
    ['ended', 'last-close'],
    ['stored', 'persistent'],
    ['deleted', 'persistent'],
  ]) {
    dead.push(await startWaiter(...pool));
    await dead.at(-1).peer.kill();
  }
  for (const name of ['unlinked', 'deleted']) rmSync(pathOf(name));
  const draft = `.shmkit-draft-${randomUUID()}`;
  const foreign = ['notes', '.shmkit-draft-mine', '.shmkit-bell-0123456789abcdef-7-1024'];
  for (const name of [draft, ...foreign]) writeFileSync(pathOf(name), 'text', { mode: 0o1600 });
  execFileSync('mkfifo', [pathOf('pipe')]);
  symlinkSync(pathOf('stored'), pathOf('link'));
  const staying = ['live', paused.bell, unlinked.bell, ...foreign, 'pipe', 'link'];

  const before = files();
  const planned = (await shmkitJson(['clean', '--dry-run'])).files.map(({ name }) => name);
  expect(planned.sort()).toEqual([...dead.map(({ bell }) => bell), draft, 'ended'].sort());
  expect(files()).toEqual(before);
  expect((await shmkit(['clean'])).stdout).toContain('Kept 1 persistent pool');
  expect(files()).toEqual([...staying, 'stored'].sort());
  await shmkit(['clean', '--persistent']);
  expect(files()).toEqual(staying.sort());
});

test('rm refuses a pool in use unless forced, and always a foreign file', async () => {
  kept(Pool.open('busy'));
  Pool.open('idle').close();
  writeFileSync(pathOf('foreign'), 'text');
  expect(await shmkit(['rm', 'busy', 'idle', 'foreign'])).toMatchObject({
    code: 4,
    stdout: 'Removed idle.\n',
  });
  expect(files()).toEqual(['busy', 'foreign']);
  expect((await shmkit(['rm', 'idle'])).code).toBe(3);
  expect((await shmkit(['rm', '--force', 'busy', 'idle', 'foreign'])).code).toBe(1);
  expect(files()).toEqual(['foreign']);
});

test('verify finds damage, and dump refuses it', async () => {
  Pool.open('good').close();
  const pool = Pool.open('bad');
  const { buffer, byteOffset } = pool.view(pool.allocate(64));
  new Uint32Array(buffer, byteOffset - 24, 1)[0] += 1;
  pool.close();
  const { code, stdout } = await shmkit(['verify']);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^bad: \d+ problem[^]*^good: sound$/m)]);
  expect((await shmkit(['dump', 'bad', pathOf('dump')])).code).toBe(1);
  expect(existsSync(pathOf('dump'))).toBe(false);
});

import { chmodSync, readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { kinds, kindsWith, note, open } from './fixtures/adapters.js';
import {
  canRun,
  each,
  failure,
  openBlockers,
  opened,
  pathOf,
  startPeer,
} from './fixtures/support.js';

const NOBODY = 65534;

async function startStranger(skip) {
  skip(!canRun(process.execPath, '-e', `process.seteuid(${NOBODY})`), 'needs root');
  chmodSync(pathOf('.'), 0o1777);
  chmodSync(pathOf('..'), 0o711);
  const peer = startPeer();
  // The addon is loaded at the first open, and may lie where only we can read it.
  await peer.ask('open', ['Mutex'], { file: 'own', lifetime: 'last-close' });
  await peer.ask('close');
  await peer.ask('becomeUser', NOBODY);
  return peer;
}

test('another user gets a prompt error that names the owner and the mode', async ({ skip }) => {
  const stranger = await startStranger(skip);
  for (const kind of kinds) open(kind).close();
  const denied = failure('ERR_SHM_PERMISSION', /uid 0 with mode 0600/);
  expect(await stranger.ask('open', kinds, { trustedOwners: [0] })).toEqual(each(kinds, denied));
});

test('users who are let in wake each other, and every file has the mode that was asked for', async ({
  skip,
}) => {
  const stranger = await startStranger(skip);
  const some = kindsWith('waits');
  const writers = openBlockers(some, { permissions: 0o666 });
  expect(await stranger.ask('open', some, { role: 'reader', trustedOwners: [0] })).toEqual(
    each(some, 'done'),
  );
  await stranger.ask('startWaits');
  const files = () => readdirSync(pathOf('.'));
  await expect.poll(() => files().length, { timeout: 30_000 }).toBe(2 * some.length);
  for (const name of files()) expect(statSync(pathOf(name)).mode & 0o777, name).toBe(0o666);
  for (const writer of writers) writer.write(note(1));
  expect(await stranger.ask('endWaits')).toEqual(each(some, 'done'));
});

test('a doorbell that may not be rung delays a wake-up, and fails nobody', async ({ skip }) => {
  const stranger = await startStranger(skip);
  const some = kindsWith('waits', 'values');
  const readers = some.map((kind) => opened(kind, { role: 'reader' }));
  const waits = readers.map((reader) => reader.wait());
  const bells = () => readdirSync(pathOf('.')).length - some.length;
  await expect.poll(bells, { timeout: 30_000 }).toBe(some.length);
  // As an administrator does who lets others in to a running system: the doorbells stay private.
  for (const kind of some) chmodSync(pathOf(kind), 0o666);
  await stranger.ask('open', some, { role: 'writer', trustedOwners: [0] });
  expect(await stranger.ask('call', 'write', note(1))).toEqual(
    each(some, expect.toBeOneOf(['done', true])),
  );
  await Promise.all(waits);
});

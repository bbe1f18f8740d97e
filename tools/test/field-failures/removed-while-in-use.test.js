import { readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { kinds, kindsWith, note } from './fixtures/adapters.js';
import { each, openBlockers, opened, pathOf, startPeer } from './fixtures/support.js';

/** As systemd's RemoveIPC does: doorbells too. */
function removeEverything() {
  for (const name of readdirSync(pathOf('.'))) rmSync(pathOf(name));
}

test.each(kinds)('a %s can tell that its name was removed, and spares its successor', (kind) => {
  const old = opened(kind, { lifetime: 'last-close' });
  expect(old.handles[0].isLinked).toBe(true);
  removeEverything();
  expect(old.handles[0].isLinked).toBe(false);
  const successor = opened(kind);
  expect(old.handles[0].isLinked).toBe(false);
  old.close();
  expect(successor.handles[0].isLinked).toBe(true);
});

test('old handles go on together, though their doorbells were removed too', async () => {
  const some = kindsWith('waits');
  const writers = openBlockers(some);
  const peer = startPeer();
  await peer.ask('open', some, { role: 'reader' });
  await peer.ask('startWaits');
  await expect
    .poll(() => readdirSync(pathOf('.')).length, { timeout: 30_000 })
    .toBe(2 * some.length);
  removeEverything();
  for (const writer of writers) writer.write(note(1));
  expect(await peer.ask('endWaits')).toEqual(each(some, 'done'));
});

test('data outlasts a writer that exits, and a second process that attaches and exits', async () => {
  const some = kindsWith('values');
  for (const writes of [true, false]) {
    const peer = startPeer();
    await peer.ask('open', some, { role: 'writer' });
    if (writes) await peer.ask('call', 'write', note(1));
    await peer.ask('exit').catch(() => {});
    await peer.finished();
  }
  for (const kind of some)
    expect(await opened(kind, { role: 'reader' }).read(), kind).toEqual(note(1));
});

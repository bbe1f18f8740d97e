// Kills at every store are in each package's own tests, and kills by the hundred in the soak.
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { kindsWith, note } from './fixtures/adapters.js';
import { each, opened, problemsOf, startPeer } from './fixtures/support.js';

test('the successor of a killed only writer goes on at once, with no cleanup', async () => {
  const kinds = kindsWith('values', '-once');
  const writer = startPeer();
  await writer.ask('open', kinds, { role: 'writer' });
  await writer.ask('writeForEver');
  await writer.kill();
  for (const kind of kinds) {
    const successor = opened(kind);
    await successor.read();
    expect(successor.write(note(0)), kind).not.toBe(false);
    expect(problemsOf(kind), kind).toEqual([]);
  }
});

test('a last-close file whose only holder was killed starts afresh, and leaves nothing', async () => {
  const kinds = kindsWith('values');
  const request = { lifetime: 'last-close' };
  const holder = startPeer();
  expect(await holder.ask('open', kinds, request)).toEqual(each(kinds, 'done'));
  await holder.ask('call', 'write', note(1));
  await holder.kill();
  for (const kind of kinds) {
    const successor = opened(kind, request);
    expect(await successor.read(), kind).toBeUndefined();
    successor.close();
  }
  expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
});

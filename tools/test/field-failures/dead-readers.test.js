// A killed subscriber of a full broadcast, and an overrun one, are in the exchange's own tests.
import { expect, test } from 'vitest';
import { kindsWith, note } from './fixtures/adapters.js';
import { opened, startPeer } from './fixtures/support.js';

test('with no traffic, more readers than there are slots can be killed', async () => {
  const kinds = kindsWith('-structure');
  const writers = kinds.map((kind) => opened(kind, { role: 'writer' }));
  // A file has 992 slots, and a process may have as few as 1024 descriptors.
  const killReaders = async (kind) => {
    for (let dead = 0; dead < 1000; dead += 250) {
      const peer = startPeer();
      const count = kind === 'Stream' ? 125 : 250; // A stream's reader takes two slots.
      const readers = Array(count).fill(kind);
      expect(await peer.ask('open', readers, { role: 'reader' })).toEqual({ [kind]: 'done' });
      await peer.kill();
    }
  };
  await Promise.all(kinds.map(killReaders));
  for (const writer of writers) {
    const reader = opened(writer.kind, { role: 'reader' });
    for (let id = 0; id < 70; id++) {
      await expect.poll(() => writer.write(note(id)), { timeout: 30_000 }).toBe(true);
      expect(await reader.read()).toEqual(note(id));
    }
  }
});

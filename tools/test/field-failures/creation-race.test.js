// Creators killed at every store, and removal racing with an open, are in the packages' own tests.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { kinds, kindsWith, note, open, readAll } from './fixtures/adapters.js';
import { each, failure, opened, pathOf, problemsOf, startPeer } from './fixtures/support.js';

test('16 processes that open one new name, and each add a value, leave 16', async () => {
  const peers = Array.from({ length: 16 }, () => startPeer());
  await Promise.all(peers.map((peer) => peer.ask('identity')));
  const all = (...command) => Promise.all(peers.map((peer) => peer.ask(...command)));
  const openAll = async (some) => {
    for (const kind of some) {
      const outcomes = await all('open', [kind], { role: 'writer' });
      expect(outcomes).toEqual(peers.map(() => each([kind], 'done')));
    }
  };
  await openAll(kindsWith('many'));
  const readers = kindsWith('many').map((kind) => opened(kind, { role: 'reader' }));
  await Promise.all(peers.map((peer, id) => peer.ask('call', 'write', note(id))));
  for (const reader of readers) {
    const values = (await readAll(reader)).sort((a, b) => a.id - b.id);
    expect(values, reader.kind).toEqual(peers.map((_, id) => note(id)));
  }
  await openAll(kindsWith('-many'));
  for (const kind of kindsWith('-many')) {
    const [pool] = opened(kind).handles;
    expect(pool.info().participants, kind).toHaveLength(17);
    expect(pool.list().filter((name) => name === kind)).toEqual([kind]);
  }
  for (const kind of kinds) expect(problemsOf(kind), kind).toEqual([]);
});

test.each(['', 'somebody else wrote this'])('a file that holds %j is never overwritten', (text) => {
  for (const kind of kinds) {
    writeFileSync(pathOf(kind), text);
    expect(() => open(kind), kind).toThrow(failure('ERR_SHM_FOREIGN'));
    expect(readFileSync(pathOf(kind), 'utf8')).toBe(text);
  }
});

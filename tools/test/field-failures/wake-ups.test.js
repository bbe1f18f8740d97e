import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { seededRandom } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { kindsWith, note } from './fixtures/adapters.js';
import {
  each,
  failure,
  openBlockers,
  opened,
  pathOf,
  startPeer,
  through,
} from './fixtures/support.js';

const kinds = kindsWith('waits');
/** For each kind. HAND_OVERS=1000000 makes it a long run. */
const HAND_OVERS = Number(process.env.HAND_OVERS ?? 3000);

test('what is sent first ends a wait that comes afterwards', async () => {
  const peer = startPeer();
  for (const writer of openBlockers(kinds)) writer.write(note(1));
  await peer.ask('open', kinds, { role: 'reader' });
  await peer.ask('startWaits');
  expect(await peer.ask('endWaits')).toEqual(each(kinds, 'done'));
});

test(
  'hand-overs with random pauses leave no wait hanging',
  { timeout: 20 * HAND_OVERS + 60_000 },
  async () => {
    const random = seededRandom(1);
    const peer = startPeer();
    for (const kind of kindsWith('waits', '-lock', '-once')) {
      const there = opened(kind, { file: `${kind}-there`, role: 'writer' });
      const back = opened(kind, { file: `${kind}-back`, role: 'reader' });
      await peer.ask('echo', kind, HAND_OVERS / 2);
      for (let id = 0; id < HAND_OVERS / 2; id++) {
        // Around the time for which a waiter spins before it parks.
        for (const end = performance.now() + random.next() ** 2 / 10; performance.now() < end;);
        there.write(note(id));
        await back.wait({ timeoutMs: 30_000 });
      }
      expect(await peer.next(), kind).toBe('done');
    }
  },
);

test('after traffic and timeouts, idle waits share one timer and idle handles never wake', async () => {
  const peer = startPeer();
  const wakeUpsPerSecond = async () => {
    const status = () => readFileSync(`/proc/${peer.process.pid}/status`, 'utf8');
    const count = () => Number(/^voluntary_ctxt_switches:\s*(\d+)/m.exec(status())[1]);
    const [before, startMs] = [count(), performance.now()];
    await sleep(500);
    return ((count() - before) * 1000) / (performance.now() - startMs);
  };
  const lasting = kindsWith('waits', '-once');
  const writers = openBlockers(lasting);
  await peer.ask('open', lasting, { role: 'reader' });
  await peer.ask('startWaits');
  for (const writer of writers) writer.write(note(1));
  await peer.ask('endWaits');
  for (const writer of writers) if (kindsWith('lock').includes(writer.kind)) writer.hold();
  await peer.ask('startWaits', { timeoutMs: 20 });
  expect(await peer.ask('endWaits')).toEqual(each(lasting, failure('ERR_SHM_TIMEOUT')));
  await expect.poll(wakeUpsPerSecond, { timeout: 15_000 }).toBe(0);
  await peer.ask('startWaits');
  await expect
    .poll(wakeUpsPerSecond, { timeout: 15_000 })
    .toSatisfy((rate) => rate > 0 && rate < 30);
});

test('a sender with no descriptor left for a doorbell sends once, and its reader still wakes', async () => {
  const some = kindsWith('waits', 'values');
  const waits = some.map((kind) => opened(kind, { role: 'reader' }).wait());
  const sender = startPeer(through('prlimit', '--nofile=512'));
  await sender.ask('open', some, { role: 'writer' });
  await expect
    .poll(() => readdirSync(pathOf('.')).length, { timeout: 30_000 })
    .toBeGreaterThanOrEqual(2 * some.length);
  expect(await sender.ask('useUpDescriptors')).toBe('EMFILE');
  expect(await sender.ask('call', 'write', note(1))).toEqual(
    each(some, expect.toBeOneOf(['done', true])),
  );
  await Promise.all(waits);
});

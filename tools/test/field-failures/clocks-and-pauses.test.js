import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { machine } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { kindsWith } from './fixtures/adapters.js';
import {
  each,
  expectHeldUntil,
  failure,
  openBlockers,
  pathOf,
  startPeer,
} from './fixtures/support.js';

const FAKETIME = `/usr/lib/${machine()}-linux-gnu/faketime/libfaketimeMT.so.1`;
const HOUR_MS = 3_600_000;

/** Moves the wall clock of the processes that `startWithOwnClock` starts, and of no others. */
function moveClock(hours) {
  writeFileSync(pathOf('clock.next'), `${hours < 0 ? '' : '+'}${hours}h\n`);
  renameSync(pathOf('clock.next'), pathOf('clock'));
}

function startWithOwnClock() {
  moveClock(0);
  const env = {
    ...process.env,
    LD_PRELOAD: FAKETIME,
    FAKETIME_TIMESTAMP_FILE: pathOf('clock'),
    FAKETIME_NO_CACHE: '1',
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
    NO_FAKE_STAT: '1',
  };
  const peer = startPeer({ env });
  onTestFinished(() => {
    // What libfaketime leaves when its process is killed.
    for (const name of ['faketime_shm', 'sem.faketime_sem'])
      rmSync(`/dev/shm/${name}_${peer.process.pid}`, { force: true });
  });
  return peer;
}

test.for([1, -1])('timeouts hold when the wall clock moves by %i hour', async (hours, { skip }) => {
  skip(!existsSync(FAKETIME), 'needs libfaketime');
  const kinds = kindsWith('waits');
  const peer = startWithOwnClock();
  openBlockers(kinds);
  await peer.ask('open', kinds, { role: 'reader' });
  const timedOut = each(kinds, failure('ERR_SHM_TIMEOUT'));

  let startMs = performance.now();
  await peer.ask('startWaits', { timeoutMs: 400 });
  moveClock(hours);
  expect(await peer.ask('endWaits')).toEqual(timedOut);
  expect(performance.now() - startMs).toBeGreaterThanOrEqual(400);
  const { wallMs } = await peer.ask('identity');
  expect(Math.round((wallMs - Date.now()) / HOUR_MS)).toBe(hours);

  startMs = performance.now();
  let moves = 1;
  const mover = setInterval(() => moveClock(hours * ++moves), 10);
  const outcomes = await peer
    .ask('call', 'waitSync', { timeoutMs: 40 })
    .finally(() => clearInterval(mover));
  expect(outcomes).toEqual(timedOut);
  expect(performance.now() - startMs).toBeGreaterThanOrEqual(40 * kinds.length);
});

test("a holder that is paused for seconds, or for an hour by the other's clock, keeps everything", async () => {
  const holder = startPeer();
  const rival = existsSync(FAKETIME) ? startWithOwnClock() : startPeer();
  const meanwhile = async () => {
    await holder.pause();
    moveClock(1);
    await sleep(2000);
  };
  await expectHeldUntil(holder, rival, { meanwhile, end: () => holder.kill() });
});

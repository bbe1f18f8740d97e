// The race that a lazy signal allows is too short to hit, so its outcome is staged: a change that no
// ring and no attempt has told of by the time the waiter parks.
import { Doorbell } from '@shmkit/native/internal';
import { LazySignal, PATROL_MS, PENDING } from '@shmkit/pool/internal';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openLedger } from './fixtures/ledger.js';
import { openPool } from './fixtures/support.js';

function openWaiter(attempt, patrol) {
  const { object } = openLedger(openPool());
  object.core.waker.listen();
  const signal = new LazySignal(object.core.waker, object.body);
  const waitable = { describe: () => 'a change', signals: () => [signal], attempt, patrol };
  return { signal, waiter: object.waiter(waitable, 'park') };
}

test('a promise finds a change that rang no bell before its first patrol', async () => {
  let [hasArrived, patrols] = [false, 0];
  const { waiter } = openWaiter(
    () => (hasArrived ? patrols : PENDING),
    () => patrols++,
  );
  const patrolsBefore = waiter.wait();
  hasArrived = true;
  expect(await patrolsBefore).toBe(0);
});

test('a blocking call sleeps briefly once for each new mark, and a ring does not count as that', () => {
  const sleepsMs = [];
  const { signal, waiter } = openWaiter(() => (sleepsMs.length < 5 ? PENDING : 'done'));
  const clock = vi.spyOn(performance, 'now').mockReturnValue(1000);
  const sleep = vi.spyOn(Doorbell.prototype, 'waitSync').mockImplementation((timeoutMs) => {
    sleepsMs.push(timeoutMs);
    if (sleepsMs.length === 3) signal.notify(); // Takes the mark away.
    return sleepsMs.length === 1;
  });
  onTestFinished(() => [clock, sleep].forEach((spy) => spy.mockRestore()));
  expect(waiter.waitSync()).toBe('done');
  expect(sleepsMs).toEqual([2, 2, PATROL_MS, 2, PATROL_MS]);
});

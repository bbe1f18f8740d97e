import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { PENDING } from '@shmkit/pool/internal';
import { describe, expect, test } from 'vitest';
import { openLedger } from './fixtures/ledger.js';
import { coded, openPool, startPeer } from './fixtures/support.js';

describe.each(['adaptive', 'park', 'spin'])('wait: %s', (wait) => {
  test('promises are served in order, by this handle and by another', async () => {
    const ledger = openLedger(openPool(), 'ledger', { wait });
    const served = [];
    const pending = [3, 1, 2].map((amount) =>
      ledger.take.wait(amount).then((taken) => served.push(taken)),
    );
    ledger.move(2);
    await sleep(5);
    expect(served).toEqual([]);
    openLedger(openPool()).move(4);
    await Promise.all(pending);
    expect(served).toEqual([3, 1, 2]);
  });

  test('timeouts, aborts and closing end a wait that has taken nothing', async () => {
    const pool = openPool();
    const ledger = openLedger(pool, 'ledger', { wait });
    const timedOut = coded('ERR_SHM_TIMEOUT', /20 ms waiting for a balance of 5/);
    const startMs = performance.now();
    await expect(ledger.take.wait(5, { timeoutMs: 20 })).rejects.toThrow(timedOut);
    expect(() => ledger.take.waitSync(5, { timeoutMs: 20 })).toThrow(timedOut);
    expect(performance.now() - startMs).toBeGreaterThanOrEqual(40);

    const controller = new AbortController();
    const aborted = ledger.take.wait(5, { signal: controller.signal });
    const behind = ledger.take.wait(0, { timeoutMs: 2 ** 40 });
    controller.abort(new Error('enough'));
    await expect(aborted).rejects.toThrow('enough');
    expect(await behind).toBe(0);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    await expect(ledger.take.wait(0, { signal: controller.signal })).rejects.toThrow('enough');

    const closed = ledger.take.wait(5);
    pool.close();
    await expect(closed).rejects.toThrow(coded('ERR_SHM_CLOSED'));
  });
});

test.each([{ timeoutMs: -1 }, { timeoutMs: NaN }, { timeout: 5 }, { signal: null }, 100])(
  'wait options %j are refused',
  async (options) => {
    const { take } = openLedger(openPool());
    await expect(take.wait(0, options)).rejects.toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
    expect(() => take.waitSync(0, options)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  },
);

// Were wake-ups lost, each would cost a patrol, and the test would run out of time.
test('parked processes wake each other', async () => {
  const pool = openPool();
  const [ping, pong] = ['ping', 'pong'].map((name) => openLedger(pool, name, { wait: 'park' }));
  const rounds = 5000;
  const peer = startPeer('echo', rounds);
  let total = 0;
  for (let round = 0; round < rounds; round++) {
    ping.move(1);
    total += round % 2 ? await pong.take.wait(1) : pong.take.waitSync(1);
  }
  await peer.finished();
  expect(total).toBe(rounds);
});

test('a pending promise keeps its process alive, and an idle handle does not', async () => {
  const peer = startPeer('wait');
  await peer.next();
  expect(await Promise.race([peer.exited, sleep(200, 'alive')])).toBe('alive');
  openLedger(openPool()).move(1);
  await peer.finished();
});

test('a promise held up by the write lock leaves the event loop free', async () => {
  const ledger = openLedger(openPool());
  ledger.move(1);
  const holder = startPeer('hold');
  await holder.next();
  const named = coded('ERR_SHM_TIMEOUT', new RegExp(`process ${holder.process.pid}`));
  await expect(ledger.take.wait(1, { timeoutMs: 10 })).rejects.toThrow(named);
  const pending = ledger.take.wait(1);
  await holder.kill();
  expect(await pending).toBe(1);
});

test('a loop of ready promises lets timers run', async () => {
  const { take } = openLedger(openPool());
  let fired = false;
  setTimeout(() => (fired = true), 1);
  for (let count = 0; !fired && count < 5e6; count++) await take.wait(0);
  expect(fired).toBe(true);
});

describe('a call that fails while it waits is cancelled once', () => {
  /** Its attempts wait, until `fail` throws from the second. */
  function failing(pool, wait, fail) {
    const { object } = openLedger(pool);
    const cancels = [];
    let attempts = 0;
    const waitable = {
      describe: () => 'nothing',
      signals: () => [object.signal(object.body)],
      attempt: () => (++attempts === 2 ? fail(object) : PENDING),
      cancel() {
        cancels.push({ attached: object.core.attachments.local().includes(object) });
        return PENDING;
      },
    };
    return { waiter: object.waiter(waitable, wait), cancels };
  }
  const cases = ['adaptive', 'park'].flatMap((wait) => [
    [wait, 'wait'],
    [wait, 'waitSync'],
  ]);

  test.each(cases)('%s %s: when an attempt throws', async (wait, form) => {
    const { waiter, cancels } = failing(openPool(), wait, () => {
      throw new Error('broken');
    });
    await expect(async () => waiter[form]()).rejects.toThrow('broken');
    expect(cancels).toEqual([{ attached: true }]);
  });

  test.each(cases)('%s %s: before the body of a deleted object is freed', async (wait, form) => {
    const { waiter, cancels } = failing(openPool(), wait, (object) => {
      openPool().delete('ledger');
      object.assertUsable();
    });
    await expect(async () => waiter[form]()).rejects.toThrow(coded('ERR_SHM_NOT_FOUND'));
    expect(cancels).toEqual([{ attached: true }]);
  });
});

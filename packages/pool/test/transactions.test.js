import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { Doorbell } from '@shmkit/native/internal';
import { PATROL_MS } from '@shmkit/pool/internal';
import { seededRandom } from '@shmkit/tools/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openLedger } from './fixtures/ledger.js';
import { coded, openPool, PEER, startPeer } from './fixtures/support.js';

const fail = () => {
  throw new Error('no');
};

test('a throw undoes a nested transaction alone', () => {
  const pool = openPool();
  const ledger = openLedger(pool);
  ledger.push(10);
  const result = pool.transaction(() => {
    ledger.move(1);
    const inner = () => {
      ledger.pop();
      for (let count = 0; count < 5000; count++) ledger.push(100);
      ledger.move(10, fail);
    };
    expect(() => pool.transaction(inner)).toThrow('no');
    for (let count = 0; count < 5000; count++) ledger.push(50);
    return 'done';
  });
  expect([result, ledger.balances(), ledger.count()]).toEqual(['done', [1, -1], 5001]);
  expect(pool.verify()).toEqual([]);
});

test('what cannot be part of a transaction is refused, and nothing of it stays', async () => {
  const pool = openPool();
  const ledger = openLedger(pool);
  const refused = coded('ERR_SHM_INVALID_ARGUMENT', /synchronous/);
  expect(() => pool.transaction(async () => ledger.move(1))).toThrow(refused);
  expect(() => pool.transaction(() => Promise.resolve(ledger.move(1)))).toThrow(refused);
  const misuses = [() => pool.delete('x'), () => openLedger(pool), () => ledger.take.waitSync(1)];
  for (const misuse of misuses) {
    expect(() => pool.transaction(misuse)).toThrow(coded('ERR_SHM_STATE'));
  }
  expect(ledger.balances()).toEqual([0, 0]);
});

test('closing a pool inside a transaction rolls it back', () => {
  const pool = openPool();
  const move = () => openLedger(pool).move(5, () => pool.close());
  expect(move).toThrow(coded('ERR_SHM_CLOSED'));
  expect(openLedger(openPool()).balances()).toEqual([0, 0]);
});

test('a paused holder keeps the lock and is named; a killed one is rolled back', async () => {
  const pool = openPool({ lockTimeoutMs: 150 });
  const ledger = openLedger(pool);
  const holder = startPeer('hold');
  await holder.next();
  await holder.pause();
  const named = coded('ERR_SHM_TIMEOUT', new RegExp(`process ${holder.process.pid}\\b`));
  expect(() => ledger.move(1)).toThrow(named);
  expect(() => ledger.balances()).toThrow(named);
  await holder.kill();
  expect(ledger.balances()).toEqual([0, 0]);
  expect(pool.verify()).toEqual([]);
});

test('a writer looks for the death of the holder soon at first, then once a patrol', async () => {
  const ledger = openLedger(openPool({ lockTimeoutMs: 150 }));
  await startPeer('hold').next();
  const napsMs = [];
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (nowMs += 2 ** -7));
  const nap = vi.spyOn(Doorbell.prototype, 'waitSync').mockImplementation((timeoutMs) => {
    napsMs.push(timeoutMs);
    nowMs += timeoutMs;
    return false;
  });
  onTestFinished(() => [clock, nap].forEach((spy) => spy.mockRestore()));
  expect(() => ledger.move(1)).toThrow(coded('ERR_SHM_TIMEOUT'));
  expect(napsMs).toEqual([1, 2, 4, 8, 16, 32, PATROL_MS, PATROL_MS, 7]);
});

test("a dead holder's successor in its slot does not make it look alive", async () => {
  const ledger = openLedger(openPool({ lockTimeoutMs: 1000 }));
  const holder = startPeer('hold');
  await holder.next();
  await holder.kill();
  openPool();
  ledger.move(1);
  expect(ledger.balances()).toEqual([1, -1]);
});

test('a terminated worker counts as dead', async () => {
  const ledger = openLedger(openPool());
  const worker = new Worker(PEER, { workerData: ['hold'] });
  await once(worker, 'message');
  await worker.terminate();
  expect(ledger.balances()).toEqual([0, 0]);
});

test('a writer that takes the lock again at once does not starve others', async () => {
  const ledger = openLedger(openPool());
  await startPeer('hog').next();
  for (let count = 0; count < 20; count++) ledger.move(1);
  for (let count = 0; count < 20; count++) await ledger.take.wait(1, { timeoutMs: 10_000 });
  expect(ledger.balances()).toEqual([0, 0]);
});

test.each(['tlsf', 'logarithmic'])(
  'writers killed at random leave a sound %s pool, and readers never see half a change',
  async (allocator) => {
    const random = seededRandom(3);
    const pool = openPool({ allocator });
    const ledger = openLedger(pool);
    const { used } = pool.info();
    for (let round = 0; round < 8; round++) {
      const writers = [0, 1].map((index) => startPeer('churn', round * 2 + index));
      await Promise.all(writers.map((writer) => writer.next()));
      for (const writer of writers) {
        await sleep(random.int(1, 25));
        const [left, right] = ledger.balances();
        expect(left + right).toBe(0);
        await writer.kill();
      }
      expect(pool.verify(), `seed ${random.seed}, round ${round}`).toEqual([]);
    }
    expect(ledger.balances()[0]).toBeGreaterThan(0);
    ledger.clear();
    expect(pool.info()).toMatchObject({ used, participants: [{ pid: process.pid }] });
    expect(readdirSync(process.env.SHMKIT_DIR).length).toBeLessThanOrEqual(4);
  },
);

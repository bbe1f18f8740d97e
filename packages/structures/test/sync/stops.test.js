import { stopAtEveryStore } from '@shmkit/tools/crash';
import { Pool } from '@shmkit/pool';
import { coreOf } from '@shmkit/pool/internal';
import { Barrier, Condition, Future, Lazy, Mutex, RwLock, Semaphore } from '@shmkit/structures';
import { describe, expect, test } from 'vitest';
import { locks } from './fixtures/locks.js';

/** Every distinct state that a kill left, in the order of first appearance. */
async function statesAfterKills(scenario) {
  const states = new Set();
  const allowed = (state, { before }) =>
    Boolean(states.add(JSON.stringify(before)).add(JSON.stringify(state)));
  await stopAtEveryStore({ maxRecoveryStops: 30, allowed, ...scenario });
  return [...states].map((state) => JSON.parse(state));
}

/** Leaves a holder that is dead: its pool's participant has gone without giving anything back. */
function dieHolding(scene, take) {
  const pool = Pool.open('pool');
  take(pool);
  coreOf(pool).participants.close();
  // Its handles must not tidy up before the scene has ended.
  scene.keep(pool);
}

describe.each(Object.keys(locks))('%s', (kind) => {
  const open = (scene) => locks[kind](scene.pool);
  const observe = (scene) => open(scene).tryLock().ownerDied;
  const recover = (scene) => open(scene).tryLock();

  test('locking and releasing: it comes free, with a warning once it was held', async () => {
    const seen = await statesAfterKills({
      setup: open,
      operate: (lock) => lock.tryLock().release(),
      observe,
      recover,
    });
    expect(seen).toEqual([false, true]);
  });

  test('taking over from the dead: ownerDied is never lost', async () => {
    const seen = await statesAfterKills({
      setup(scene) {
        const lock = open(scene);
        dieHolding(scene, (pool) => locks[kind](pool).tryLock());
        return lock;
      },
      operate: (lock) => lock.tryLock(),
      observe,
      recover,
    });
    expect(seen).toEqual([true]);
  });

  test('waiting and giving up: the waiter holds nobody up', async () => {
    const seen = await statesAfterKills({
      survivor: (scene) => open(scene).tryLock(),
      setup: open,
      operate: (lock) => expect(() => lock.lockSync({ timeoutMs: 60 })).toThrow(/Timed out/),
      observe(scene, guard) {
        guard.release();
        const lock = open(scene);
        return [1, 2, 3].map(() => lock.withLockSync(({ held }) => held, { timeoutMs: 0 }));
      },
      maxRecoveryStops: 0,
    });
    expect(seen).toEqual([[true, true, true]]);
  });
});

test('a reader leaves nothing behind', async () => {
  const open = (scene) => RwLock.open(scene.pool, 'lock');
  const seen = await statesAfterKills({
    setup: open,
    operate: (lock) => lock.tryReadLock().release(),
    observe: (scene) => open(scene).tryWriteLock().ownerDied,
    maxRecoveryStops: 0,
  });
  expect(seen).toEqual([false]);
});

describe('Semaphore', () => {
  const open = (scene) => Semaphore.open(scene.pool, 'permits', { permits: 9 });

  test.each([
    [
      'borrowing twice and releasing',
      [8],
      (it) => [it.tryAcquire(2), it.tryAcquire(3)].map((guard) => guard.release()),
    ],
    ['closing', [8], (it) => (it.tryAcquire(2), it.close())],
    ['posting', [8, 11], (it) => (it.tryAcquire(2), it.post(3))],
    ['consuming', [8, 5], (it) => (it.tryAcquire(2), it.tryWait(3))],
  ])('%s beside a survivor loses no permit and invents none', async (_, expected, operate) => {
    const seen = await statesAfterKills({
      survivor(scene) {
        const semaphore = open(scene);
        return { semaphore, guard: semaphore.tryAcquire() };
      },
      setup: open,
      operate,
      observe(_scene, { semaphore, guard }) {
        // This overwrites the name of the victim's last change, before anyone has looked for the dead.
        guard.release();
        return semaphore.available - 1;
      },
      recover: (scene) => open({ pool: scene.keep(Pool.open('pool')) }).available,
    });
    expect(seen).toEqual(expected);
  });
});

describe('Barrier', () => {
  const open = (scene) => Barrier.open(scene.pool, 'barrier', { parties: 3 });
  const ignore = (promise) => promise.catch(() => {});

  test('arriving and withdrawing: the dead party never counts', async () => {
    const seen = await statesAfterKills({
      setup: open,
      operate(barrier) {
        ignore(barrier.wait());
        ignore(barrier.wait());
        barrier.close();
      },
      observe: (scene) => [open(scene).tryWait() ?? 'held', open(scene).waiting],
      recover: (scene) => open(scene).waiting,
    });
    expect(seen).toEqual([['held', 0]]);
  });

  test('the last arrival lets all pass or none', async () => {
    const seen = await statesAfterKills({
      survivor(scene) {
        const barrier = open(scene);
        return { barrier, passes: [barrier.wait(), barrier.wait()].map(ignore) };
      },
      setup: open,
      operate: (barrier) => barrier.tryWait(),
      async observe(_scene, { barrier, passes }) {
        const { waiting } = barrier;
        barrier.close();
        return [waiting, (await Promise.all(passes)).filter(Boolean).length];
      },
      maxRecoveryStops: 0,
    });
    expect(seen).toEqual([
      [2, 0],
      [0, 2],
    ]);
  });
});

describe('Condition', () => {
  function open(scene) {
    const mutex = Mutex.open(scene.pool, 'lock');
    const condition = Condition.open(scene.pool, 'condition', { wait: 'park' });
    const sleep = () => {
      const guard = mutex.tryLock();
      return condition.wait(guard).then(
        () => guard.release() ?? 'woken',
        () => 'closed',
      );
    };
    return { mutex, condition, sleep };
  }

  test('a waiter killed at any point swallows no later notification', async () => {
    const seen = await statesAfterKills({
      setup: open,
      operate({ mutex, condition }) {
        expect(() => condition.waitSync(mutex.tryLock(), { timeoutMs: 1 })).toThrow(/Timed out/);
      },
      observe(scene) {
        const { condition, sleep } = open(scene);
        const pending = sleep();
        condition.notifyOne();
        return pending;
      },
      recover: (scene) => open(scene).condition.waiting,
    });
    expect(seen).toEqual(['woken']);
  });

  test.each([
    ['notifyAll', 0],
    ['notifyOne', 1],
  ])('%s happens whole or not at all', async (form, left) => {
    const report = await stopAtEveryStore({
      survivor(scene) {
        const handles = [open(scene), open(scene)];
        for (const { sleep } of handles) sleep();
        return handles[0].condition;
      },
      setup: open,
      operate: ({ condition }) => condition[form](),
      observe: (_scene, condition) => condition.waiting,
      maxRecoveryStops: 0,
    });
    expect([report.before, report.after]).toEqual([2, left]);
  });
});

test.each([
  ['resolve', ['resolved', 'ready']],
  ['reject', ['rejected', 'ready']],
])('a promiser killed around %s leaves it settled or abandoned', async (form, settled) => {
  const open = (scene) => Future.open(scene.pool, 'future');
  const report = await stopAtEveryStore({
    setup(scene) {
      const future = open(scene);
      future.promise();
      return future;
    },
    operate: (future) => future[form]('ready'),
    async observe(scene) {
      const future = open(scene);
      return [future.state, await future.get().catch((error) => error.code ?? error.message)];
    },
    maxRecoveryStops: 10,
  });
  expect([report.before, report.after]).toEqual([['abandoned', 'ERR_SHM_ABANDONED'], settled]);
});

test('a lazy value is whole or is computed again, whenever its computer is killed', async () => {
  const open = (scene) => Lazy.open(scene.pool, 'lazy');
  const seen = await statesAfterKills({
    setup(scene) {
      const lazy = open(scene);
      lazy.getSync(() => 'old');
      return lazy;
    },
    operate(lazy) {
      lazy.invalidate();
      lazy.getSync(() => 'new');
    },
    observe: (scene) => open(scene).getSync(() => 'again', { timeoutMs: 0 }),
    maxRecoveryStops: 10,
  });
  expect(seen).toEqual(['old', 'again', 'new']);
});

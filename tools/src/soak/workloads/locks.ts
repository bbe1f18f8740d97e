// Structures that lend something to one holder, or to a few.
import { equal, ok } from 'node:assert/strict';
import type { Pool } from '@shmkit/pool';
import {
  Condition,
  type Guard,
  Mutex,
  ObjectPool,
  RwLock,
  Semaphore,
  SharedArray,
} from '@shmkit/structures';
import { checkExclusion } from '../checks/exclusion.js';
import { fixedItem, type Item, itemOf, whole } from '../items.js';
import { Note } from '../ledger.js';
import { type Actor, CREW_SIZE, openPool, type Workload } from '../workload.js';

interface Lock {
  take(units: number): Promise<Guard>;
  takeSync(units: number): Guard;
}

/** Whoever holds all `limit` units raises two plain numbers, which others must find equal. */
function lock(name: string, limit: number, open: (pool: Pool) => Lock): Workload {
  const openPair = (pool: Pool): Float64Array =>
    SharedArray.open(pool, `${name}-pair`, { type: 'f64', length: 2 }).values;
  return {
    join(actor) {
      const pool = openPool();
      const [handle, pair] = [open(pool), openPair(pool)];
      return async () => {
        const units = actor.random.pick([1, limit]);
        const guard = actor.random.next() < 0.5 ? handle.takeSync(units) : await handle.take(units);
        actor.note(Note.entered, units);
        // A semaphore tells only the next taker of each permit, who may hold too few to repair.
        if (pair[0] !== pair[1] && name !== 'semaphore')
          ok(guard.ownerDied, 'Torn, without ownerDied.');
        if (units === limit) pair[0]++;
        actor.note(Note.leaving);
        if (units === limit) pair[1] = pair[0];
        guard.release();
      };
    },
    supervise(keep) {
      const pool = keep(openPool());
      const [handle, pair] = [open(pool), openPair(pool)];
      return (entries) => {
        checkExclusion(entries, limit);
        const guard = handle.takeSync(limit);
        pair.fill(0);
        guard.release();
      };
    },
  };
}

function hold(actor: Actor, resource: number, work: () => void): void {
  actor.note(Note.entered, 1, resource);
  work();
  actor.note(Note.leaving);
}

function openTurns(pool: Pool): [Mutex, Condition, Float64Array] {
  const last = SharedArray.open(pool, 'turn-last', { type: 'f64', length: 1 }).values;
  return [Mutex.open(pool, 'turn-mutex'), Condition.open(pool, 'turn'), last];
}

/** Nobody has two turns in a row, so a lost notification stops everybody. */
const condition: Workload = {
  join(actor) {
    const [mutex, changed, last] = openTurns(openPool());
    return () =>
      mutex.withLock(async (guard) => {
        while (last[0] === actor.id) await changed.wait(guard);
        hold(actor, 0, () => (last[0] = actor.id));
        changed.notifyAll();
      });
  },
  supervise(keep) {
    const [mutex, changed] = openTurns(keep(openPool()));
    return (entries) => {
      checkExclusion(entries, 1);
      mutex.lockSync().release();
      equal(changed.waiting, 0, 'The dead still count as waiting.');
    };
  },
};

function openObjects(pool: Pool): ObjectPool<Item>[] {
  return [1, CREW_SIZE - 1].map((capacity) =>
    ObjectPool.open(pool, `objects-${capacity}`, { value: fixedItem(), capacity }),
  );
}

const objectPool: Workload = {
  join(actor) {
    const lenders = openObjects(openPool());
    return async () => {
      const lender = actor.random.pick(lenders);
      const lease = await lender.acquire();
      hold(actor, lender.capacity * CREW_SIZE + lease.index, () => {
        whole(lease.get() ?? itemOf(1));
        lease.set(itemOf(actor.nextToken()));
      });
      lease.release();
    };
  },
  supervise(keep) {
    const lenders = openObjects(keep(openPool()));
    return (entries) => {
      checkExclusion(entries, 1);
      for (const { available, capacity } of lenders) equal(available, capacity, 'Lost: an object.');
    };
  },
};

export const locks: Record<string, Workload> = {
  mutex: lock('mutex', 1, (pool) => {
    const mutex = Mutex.open(pool, 'mutex');
    return { take: () => mutex.lock(), takeSync: () => mutex.lockSync() };
  }),
  'read-write lock': lock('rw-lock', CREW_SIZE, (pool) => {
    const rw = RwLock.open(pool, 'rw-lock');
    return {
      take: (units) => (units === 1 ? rw.readLock() : rw.writeLock()),
      takeSync: (units) => (units === 1 ? rw.readLockSync() : rw.writeLockSync()),
    };
  }),
  semaphore: lock('semaphore', 2, (pool) => {
    const semaphore = Semaphore.open(pool, 'semaphore', { permits: 2 });
    return {
      take: (units) => semaphore.acquire(units),
      takeSync: (units) => semaphore.acquireSync(units),
    };
  }),
  condition,
  'object pool': objectPool,
};

// Structures through which processes come to one result.
import { equal, ok } from 'node:assert/strict';
import { Barrier, Future, IntVector, Lazy } from '@shmkit/structures';
import { checkExclusion } from '../checks/exclusion.js';
import { itemOf, packedItem, whole } from '../items.js';
import { Note } from '../ledger.js';
import { CREW_SIZE, hasCode, openPool, type Workload } from '../workload.js';

const parties = CREW_SIZE - 1;

const barrier: Workload = {
  join(actor) {
    const handle = Barrier.open(openPool(), 'barrier', { parties });
    return async () => {
      const { round, isLeader } = await handle.wait();
      actor.note(Note.taken, round, Number(isLeader));
    };
  },
  supervise(keep) {
    const handle = Barrier.open(keep(openPool()), 'barrier', { parties });
    return (entries) => {
      const passed = new Map<string, number>();
      for (const { note, value, detail } of entries) {
        if (note !== Note.taken) continue;
        const count = (passed.get(`${value} ${detail}`) ?? 0) + 1;
        ok(count <= (detail ? 1 : parties - 1), `Too many passed in round ${value}.`);
        passed.set(`${value} ${detail}`, count);
      }
      equal(handle.waiting, 0, 'The dead still count as waiting.');
    };
  },
};

const lazy: Workload = {
  join(actor) {
    const handle = Lazy.open(openPool(), 'lazy', { value: packedItem() });
    return async () => {
      const item = await handle.get(() => {
        actor.note(Note.entered, 1);
        actor.note(Note.leaving);
        return itemOf(actor.nextToken());
      });
      whole(item);
      handle.invalidate();
    };
  },
  supervise(keep) {
    const handle = Lazy.open(keep(openPool()), 'lazy', { value: packedItem() });
    return (entries) => {
      checkExclusion(entries, 1);
      whole(handle.getSync(() => itemOf(1)));
      handle.invalidate();
    };
  },
};

/** One future after another is created, settled and deleted. All must get the same from each. */
const future: Workload = {
  join(actor) {
    const pool = openPool();
    const current = IntVector.open(pool, 'futures', { length: 1 });
    return async () => {
      const number = current.load(0);
      const handle = Future.open(pool, `future-${number}`, { value: packedItem() });
      try {
        // Otherwise it may have been deleted, and we have made another of its name.
        if (current.load(0) === number) {
          if (handle.promise()) handle.resolve(itemOf(actor.nextToken()));
          actor.note(Note.taken, whole(await handle.get()), Number(number));
          current.compareExchange(0, number, number + 1n);
        }
        pool.delete(handle.name);
        return true;
      } catch (error) {
        if (hasCode(error, 'ERR_SHM_ABANDONED')) return false;
        if (hasCode(error, 'ERR_SHM_NOT_FOUND') && current.load(0) > number) return true;
        throw error;
      } finally {
        handle.close();
      }
    };
  },
  supervise(keep) {
    const pool = keep(openPool());
    const current = IntVector.open(pool, 'futures', { length: 1 });
    return (entries) => {
      const results = new Map<number, number>();
      for (const { note, value, detail } of entries) {
        if (note !== Note.taken) continue;
        equal(value, results.get(detail) ?? value, `Future ${detail} had two values.`);
        results.set(detail, value);
      }
      current.add(0, 1);
      for (const name of pool.list()) if (name.startsWith('future-')) pool.delete(name);
    };
  },
};

export const agreements: Record<string, Workload> = { barrier, lazy, future };

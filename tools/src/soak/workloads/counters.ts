// Structures that are changed in place. Each change draws the next number.
import type { Pool } from '@shmkit/pool';
import { Cell, IntVector, PrefixTree, SharedArray, SharedMap } from '@shmkit/structures';
import { checkTickets } from '../checks/transfers.js';
import { fixedItem, type Item, itemOf, packedItem, whole } from '../items.js';
import { Note } from '../ledger.js';
import { openPool, type Workload } from '../workload.js';

/** `open` gives a function that adds 1, and returns the count before. */
function counter(open: (pool: Pool) => () => number): Workload {
  return {
    join(actor) {
      const draw = open(openPool());
      return () => {
        actor.note(Note.adding);
        actor.note(Note.added, 0, draw());
      };
    },
    supervise(keep) {
      const draw = open(keep(openPool()));
      const first = draw() + 1;
      return (entries) => checkTickets(entries, first, draw());
    },
  };
}

const following = (item: Item | undefined): Item => itemOf(item ? whole(item) + 1 : 1);

export const counters: Record<string, Workload> = {
  map: counter((pool) => {
    const map = SharedMap.open(pool, 'counted-map', { value: packedItem() });
    return () => {
      whole(map.get('count') ?? itemOf(1));
      return map.update('count', following).token - 1;
    };
  }),
  'prefix tree': counter((pool) => {
    const tree = PrefixTree.open<'string', number>(pool, 'counted-tree');
    return () => tree.increment('count') - 1;
  }),
  cell: counter((pool) => {
    const cell = Cell.open(pool, 'cell', { value: packedItem() });
    return () => cell.update(following).token - 1;
  }),
  'shared array': counter((pool) => {
    const array = SharedArray.open(pool, 'array', { value: fixedItem(), length: 1 });
    return () => array.update(0, following).token - 1;
  }),
  'int vector': counter((pool) => {
    const vector = IntVector.open(pool, 'vector', { length: 1 });
    return () => Number(vector.add(0, 1));
  }),
};

// Transactions that each add one item to five structures and a raw block, and now and then empty them.
import { deepEqual, equal, ok } from 'node:assert/strict';
import type { Pool } from '@shmkit/pool';
import { Deque, PrefixTree, PriorityQueue, SharedMap, SharedSet } from '@shmkit/structures';
import { checkTickets, cutShort } from '../checks/transfers.js';
import { type Item, itemOf, packedItem, whole } from '../items.js';
import { Note } from '../ledger.js';
import { openPool, type Workload } from '../workload.js';

/** The structures hold the items since the last multiple of this. */
const BATCH = 300;

class Books {
  readonly totals: SharedMap<string, number>;
  readonly map: SharedMap<number, Item>;
  readonly set: SharedSet<number>;
  readonly tree: PrefixTree<string, Item>;
  readonly deque: Deque<Item>;
  readonly queue: PriorityQueue<number, Item>;

  constructor(readonly pool: Pool) {
    const value = packedItem();
    this.totals = SharedMap.open<'string', number>(pool, 'books-totals');
    this.map = SharedMap.open(pool, 'books-map', { key: 'number', value });
    this.set = SharedSet.open(pool, 'books-set', { key: 'number' });
    this.tree = PrefixTree.open(pool, 'books-tree', { value });
    this.deque = Deque.open(pool, 'books-deque', { value });
    this.queue = PriorityQueue.open(pool, 'books-queue', { value });
  }

  /** Call it inside a transaction. Returns the entry's number. */
  enter(item: Item): number {
    const { pool, totals } = this;
    const ticket = totals.increment('count') - 1;
    if (ticket % BATCH === 0) this.empty();
    this.map.set(ticket, item);
    this.set.add(ticket);
    this.tree.set(String(ticket), item);
    this.deque.pushBack(item);
    this.queue.push(item, ticket);
    const block = totals.get('block');
    const byteLength = 1 + ((ticket * 37) % 5000);
    totals.set('block', block ? pool.reallocate(block, byteLength) : pool.allocate(byteLength));
    return ticket;
  }

  empty(): void {
    for (const book of [this.map, this.set, this.tree, this.deque, this.queue]) book.clear();
  }
}

class Abandoned extends Error {}

export const transactions: Workload = {
  join(actor) {
    const books = new Books(openPool());
    return () => {
      const token = actor.nextToken();
      const rollsBack = actor.random.next() < 0.1;
      if (!rollsBack) actor.note(Note.adding, token);
      try {
        const ticket = books.pool.transaction(() => {
          const entered = books.enter(itemOf(token));
          if (rollsBack) throw new Abandoned();
          return entered;
        });
        actor.note(Note.added, token, ticket);
        // These reads take no lock, and run beside the transactions of others.
        for (const item of [books.map.get(ticket), books.tree.get(String(ticket))]) {
          if (item) equal(whole(item), token);
        }
      } catch (error) {
        if (!(error instanceof Abandoned)) throw error;
      }
    };
  },
  supervise(keep) {
    const books = new Books(keep(openPool()));
    return (entries) => {
      const count = books.totals.get('count') ?? 0;
      checkTickets(entries, 0, count);
      const committed = entries.filter(({ note }) => note === Note.added);
      const tokenAt = new Map(committed.map(({ value, detail }) => [detail, value]));
      const inDoubt = new Set(cutShort(entries, Note.adding, Note.added).values());
      const length = count === 0 ? 0 : ((count - 1) % BATCH) + 1;
      const tickets = Array.from({ length }, (_, index) => count - length + index);
      const items = tickets.map((ticket) => {
        const token = whole(books.map.get(ticket));
        const isRight = tokenAt.has(ticket) ? tokenAt.get(ticket) === token : inDoubt.has(token);
        ok(isRight && books.set.has(ticket), `Torn: entry ${ticket} holds token ${token}.`);
        equal(whole(books.tree.get(String(ticket))), token);
        return itemOf(token);
      });
      deepEqual([books.map.size, books.set.size, books.tree.size], [length, length, length]);
      deepEqual([...books.deque], items);
      deepEqual(
        [...books.queue].map(({ value }) => value),
        items,
      );
      const block = books.totals.get('block');
      if (block) books.pool.free(block);
      books.totals.clear();
      books.empty();
    };
  },
};

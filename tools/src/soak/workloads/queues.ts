// Structures that hand each value to one taker.
import { equal } from 'node:assert/strict';
import { Channel } from '@shmkit/exchange';
import type { Pool } from '@shmkit/pool';
import { BoundedQueue, Deque, PriorityQueue, Ring, Stack } from '@shmkit/structures';
import { checkHandOvers, checkOrder } from '../checks/transfers.js';
import { fixedItem, type Item, itemOf, packedItem, whole } from '../items.js';
import { Note } from '../ledger.js';
import {
  type Actor,
  CAPACITY,
  CREW_SIZE,
  type Keep,
  openPool,
  type Workload,
} from '../workload.js';

interface Queue {
  tryPush(item: Item): boolean;
  push(item: Item): unknown;
  tryPop(): Item | undefined;
  pop(): Promise<Item>;
}

export function tryAdd(actor: Actor, add: (item: Item) => boolean): boolean {
  const token = actor.nextToken();
  actor.note(Note.adding, token);
  const isAdded = add(itemOf(token));
  actor.note(isAdded ? Note.added : Note.refused, token);
  return isAdded;
}

export async function add(actor: Actor, send: (item: Item) => unknown): Promise<void> {
  const token = actor.nextToken();
  actor.note(Note.adding, token);
  await send(itemOf(token));
  actor.note(Note.added, token);
}

function tryTake(actor: Actor, take: () => Item | undefined): void {
  actor.note(Note.taking);
  const item = take();
  if (item) actor.note(Note.taken, whole(item));
  else actor.note(Note.nothing);
}

export function drain(take: () => Item | undefined): number[] {
  const tokens: number[] = [];
  for (let item; (item = take());) tokens.push(whole(item));
  return tokens;
}

async function takeForEver(actor: Actor, queue: Queue): Promise<never> {
  for (;;) {
    actor.note(Note.taking);
    actor.note(Note.taken, whole(await queue.pop()));
  }
}

function queueWorkload(
  open: (keep: Keep) => Queue,
  { isOrdered = true, capacity = Infinity },
): Workload {
  return {
    join(actor) {
      const queue = open((handle) => handle);
      // One that polls is seldom in the middle of taking, so its death excuses no loss.
      if (capacity > 0 && actor.random.next() < 0.7) {
        return () => {
          tryTake(actor, () => queue.tryPop());
          return tryAdd(actor, (item) => queue.tryPush(item));
        };
      }
      void takeForEver(actor, queue);
      return () => add(actor, (item) => queue.push(item));
    },
    supervise(keep) {
      const queue = open(keep);
      return (entries) => {
        checkHandOvers(
          entries,
          drain(() => queue.tryPop()),
        );
        if (isOrdered) checkOrder(entries);
        if (capacity === Infinity) return;
        while (queue.tryPush(itemOf(1)));
        equal(drain(() => queue.tryPop()).length, capacity, 'Lost: room for values.');
      };
    },
  };
}

function unbounded(push: (item: Item) => void, rest: Pick<Queue, 'pop' | 'tryPop'>): Queue {
  return { ...rest, push, tryPush: (item) => (push(item), true) };
}

function channel(capacity: number): Workload {
  return queueWorkload(
    (keep) => {
      const handle = keep(Channel.open(`channel-${capacity}`, packedItem(), { capacity }));
      return {
        tryPush: (item) => handle.trySend(item),
        push: (item) => handle.send(item),
        tryPop: () => handle.tryReceive(),
        pop: () => handle.receive(),
      };
    },
    { capacity },
  );
}

/** Each seat writes to one ring and reads the next, so every newcomer takes over two ends. */
function openRing(pool: Pool, seat: number): Ring<Item[], readonly Item[]> {
  return Ring.open(pool, `ring-${seat % CREW_SIZE}`, { value: fixedItem(), capacity: CAPACITY });
}

const ring: Workload = {
  join(actor) {
    const pool = openPool();
    const [output, input] = [openRing(pool, actor.seat), openRing(pool, actor.seat + 1)];
    return () => {
      tryAdd(actor, (item) => output.write([item]) === 1);
      tryTake(actor, () => input.read(1)[0]);
    };
  },
  supervise(keep) {
    const pool = keep(openPool());
    const rings = Array.from({ length: CREW_SIZE }, (_, seat) => openRing(pool, seat));
    return (entries) => {
      checkHandOvers(
        entries,
        rings.flatMap((each) => each.read().map(whole)),
      );
      checkOrder(entries);
    };
  },
};

const slots = (): { value: ReturnType<typeof fixedItem>; capacity: number } => ({
  value: fixedItem(),
  capacity: CAPACITY,
});

export const queues: Record<string, Workload> = {
  'bounded queue': queueWorkload((keep) => BoundedQueue.open(keep(openPool()), 'queue', slots()), {
    capacity: CAPACITY,
  }),
  stack: queueWorkload((keep) => Stack.open(keep(openPool()), 'stack', slots()), {
    capacity: CAPACITY,
    isOrdered: false,
  }),
  deque: queueWorkload((keep) => {
    const deque = Deque.open(keep(openPool()), 'deque', { value: packedItem() });
    return unbounded((item) => deque.pushBack(item), {
      tryPop: () => deque.tryPopFront(),
      pop: () => deque.popFront(),
    });
  }, {}),
  'priority queue': queueWorkload(
    (keep) => {
      const queue = PriorityQueue.open(keep(openPool()), 'ranked', { value: packedItem() });
      return unbounded((item) => queue.push(item, item.token % 97), {
        tryPop: () => queue.tryPop()?.value,
        pop: async () => (await queue.pop()).value,
      });
    },
    { isOrdered: false },
  ),
  ring,
  'buffered channel': channel(CAPACITY),
  'unbuffered channel': channel(0),
};

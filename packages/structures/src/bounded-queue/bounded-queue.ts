import type { Pool } from '@shmkit/pool';
import { QUEUE_NEEDS } from '../fixed-slot/slots/layout.js';
import { defineStore, type SlotOptions } from '../fixed-slot/slots/open-store.js';
import { SlotCollection } from '../fixed-slot/slots/slot-collection.js';
import { QueueStore } from './queue-store.js';

/** The options of {@link BoundedQueue.open}. */
export type BoundedQueueOptions<T = Uint8Array, Input = T> = SlotOptions<T, Input>;

const openQueue = defineStore('BoundedQueue', 'bounded-queue', QUEUE_NEEDS, QueueStore);

/** A lock-free first-in, first-out queue of fixed capacity, for any number of pushers and poppers. */
export class BoundedQueue<T = Uint8Array, Input = T> extends SlotCollection<T, Input> {
  /** Opens the queue, or creates it. */
  static open<T = Uint8Array, Input = T>(
    pool: Pool,
    name: string,
    options: BoundedQueueOptions<T, Input> = {},
  ): BoundedQueue<T, Input> {
    return new BoundedQueue(name, openQueue(pool, name, options));
  }

  /** The oldest value, which stays in the queue; undefined when there is none. */
  peek(): T | undefined {
    return this.nextValue();
  }
}

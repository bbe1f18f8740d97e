import type { OpenOptions } from '@shmkit/native';
import { checkChoice, checkOptions } from '@shmkit/native/internal';
import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import {
  checkWaitMode,
  coreOf,
  Handle,
  openObject,
  type SharedObject,
} from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import type { KeyOf } from '../keys/key-types.js';
import { Arrivals } from '../queues/arrivals.js';
import { layoutIdOf, valueBytesOf, valueOffsetOf } from '../radix/leaves.js';
import { layoutsInUse } from '../radix/subtree.js';
import { captureLeaf, walk } from '../radix/walk.js';
import { bindValueCodec, StoredValues } from '../values/stored-values.js';
import { priorityQueueKind } from './kind.js';
import { Body, BODY_BYTES } from './layout.js';
import { RankedItems } from './ranked-items.js';
import { PRIORITY_TYPES, type PriorityType, readPriority, sortKey } from './sort-key.js';

/** The options of {@link PriorityQueue.open}. */
export interface PriorityQueueOptions<
  O extends PriorityType = 'number',
  V = unknown,
  Input = V,
> extends Pick<OpenOptions, 'create'> {
  /** What the priorities are, fixed at creation. Default `'number'`; the others sort by bytes. */
  priority?: O;
  /** The codec of the values. Default `msgpack()`. */
  value?: Codec<V, Input>;
  /** How this handle's pops wait. Default `'adaptive'`. */
  wait?: WaitMode;
}

/** A value, and the priority that it was pushed with. */
export interface Prioritized<P, V> {
  priority: P;
  value: V;
}

/**
 * A queue in a pool that gives the lowest priority first, and equals in the order of pushing. Each
 * operation is atomic, and each value goes to one popper. A pop that cannot decode its value throws
 * and leaves it there.
 */
export class PriorityQueue<P = number, V = unknown, Input = V>
  extends Handle
  implements Iterable<Prioritized<P, V>>
{
  readonly #object: SharedObject;
  readonly #items: RankedItems;
  readonly #values: StoredValues<V, Input>;
  readonly #arrivals: Arrivals<Prioritized<P, V>>;

  private constructor(
    name: string,
    items: RankedItems,
    values: StoredValues<V, Input>,
    wait: WaitMode,
  ) {
    const { object, tree } = items;
    super(name, object);
    this.#object = object;
    this.#items = items;
    this.#values = values;
    this.#arrivals = new Arrivals(
      object,
      object.body + Body.signal,
      wait,
      () => tree.leafCount,
      () => this.#pop(),
    );
  }

  /** Opens the priority queue of this name in `pool`, or creates it. */
  static open<O extends PriorityType = 'number', V = unknown, Input = V>(
    pool: Pool,
    name: string,
    options: PriorityQueueOptions<O, V, Input> = {},
  ): PriorityQueue<KeyOf<O>, V, Input> {
    checkOptions('The options of PriorityQueue.open', options, [
      'priority',
      'value',
      'create',
      'wait',
    ]);
    const { priority = 'number' } = options;
    checkChoice('priority', priority, PRIORITY_TYPES);
    const wait = checkWaitMode(options.wait);
    const codec = bindValueCodec(options.value);
    let handle!: PriorityQueue<KeyOf<O>, V, Input>;
    openObject(coreOf(pool), {
      kind: priorityQueueKind,
      name,
      create: options.create,
      settings: { priority },
      bodyBytes: () => BODY_BYTES,
      attach(object) {
        const items = new RankedItems(object);
        const values = new StoredValues(object, codec, () => layoutsInUse(items.tree));
        handle = new PriorityQueue(name, items, values, wait);
      },
    });
    return handle;
  }

  /** How many values there are. */
  get size(): number {
    return this.#object.read(() => this.#items.tree.leafCount);
  }

  /** The bytes of all the values, as encoded. */
  get bytes(): number {
    return this.#object.read(() => this.#items.valueBytes);
  }

  /** Adds a value, behind all others of the same priority. */
  push(value: Input, priority: P): void {
    const bytes = this.#values.encode(value);
    sortKey.setPriority(this.#items.type, priority);
    this.#object.write(this.#push, bytes);
  }

  /** A copy of what a pop would take; undefined when there is nothing. It takes no lock. */
  peek(): Prioritized<P, V> | undefined {
    let priority!: P;
    const isThere = this.#values.fetch(() => {
      const leaf = this.#items.first();
      if (leaf !== 0) priority = this.#items.priorityOf(leaf) as P;
      return captureLeaf(this.#items.tree, this.#values, leaf);
    });
    return isThere ? { priority, value: this.#values.take() } : undefined;
  }

  /** Takes the first value; undefined when there is none. */
  tryPop(): Prioritized<P, V> | undefined {
    return this.#arrivals.tryPop();
  }

  /** Takes the first value, when there is one. */
  pop(options?: WaitOptions): Promise<Prioritized<P, V>> {
    return this.#arrivals.waiter.wait(undefined, options);
  }

  /** Takes the first value, blocking the thread until there is one. */
  popSync(options?: SyncWaitOptions): Prioritized<P, V> {
    return this.#arrivals.waiter.waitSync(undefined, options);
  }

  /** Removes the first value without decoding it. Says whether there was one. */
  discard(): boolean {
    return this.#object.write(() => this.#items.removeFirst() !== 0);
  }

  /** Removes every value. It works in a full pool. */
  clear(): void {
    this.#object.write(() => this.#items.clear());
  }

  /** The values in the order of popping. It takes no lock, and sees changes past its position. */
  [Symbol.iterator](): IterableIterator<Prioritized<P, V>> {
    return walk(this.#items.tree, { direction: 1 }, this.#values, (key, keyBytes) => ({
      priority: readPriority(this.#items.type, key, 0, keyBytes) as P,
      value: this.#values.take(),
    }));
  }

  readonly #push = (value: Uint8Array): void => {
    this.#items.push(this.#values.layoutId, value);
    this.#arrivals.announce();
  };

  #pop(): Prioritized<P, V> {
    const { memory } = this.#object;
    // Removed first, in case decoding runs code that pops too. A throw puts it back.
    const leaf = this.#items.removeFirst();
    return {
      priority: this.#items.priorityOf(leaf) as P,
      value: this.#values.decode(
        layoutIdOf(memory, leaf),
        valueOffsetOf(memory, leaf),
        valueBytesOf(memory, leaf),
      ),
    };
  }
}

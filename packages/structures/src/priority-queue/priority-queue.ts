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
import { Leaf } from '../radix/layout.js';
import { keyBytesOf, layoutIdOf, valueBytesOf, valueOffsetOf } from '../radix/leaves.js';
import { RadixTree } from '../radix/radix-tree.js';
import { firstLeaf } from '../radix/search.js';
import { layoutsInUse } from '../radix/subtree.js';
import { captureLeaf, walk } from '../radix/walk.js';
import { bindValueCodec, StoredValues } from '../values/stored-values.js';
import { priorityQueueKind } from './kind.js';
import { Body, BODY_BYTES } from './layout.js';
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
  readonly #tree: RadixTree;
  readonly #type: PriorityType;
  readonly #values: StoredValues<V, Input>;
  readonly #arrivals: Arrivals<Prioritized<P, V>>;

  private constructor(
    name: string,
    tree: RadixTree,
    values: StoredValues<V, Input>,
    wait: WaitMode,
  ) {
    const { object } = tree;
    super(name, object);
    this.#object = object;
    this.#tree = tree;
    this.#type = object.settings.priority as PriorityType;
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
        const tree = new RadixTree(object, object.body + Body.tree);
        const values = new StoredValues(object, codec, () => layoutsInUse(tree));
        handle = new PriorityQueue(name, tree, values, wait);
      },
    });
    return handle;
  }

  /** How many values there are. */
  get size(): number {
    return this.#object.read(() => this.#tree.leafCount);
  }

  /** The bytes of all the values, as encoded. */
  get bytes(): number {
    return this.#object.read(() => this.#number(Body.valueBytes));
  }

  /** Adds a value, behind all others of the same priority. */
  push(value: Input, priority: P): void {
    const bytes = this.#values.encode(value);
    sortKey.setPriority(this.#type, priority);
    this.#object.write(this.#push, bytes);
  }

  /** A copy of what a pop would take; undefined when there is nothing. It takes no lock. */
  peek(): Prioritized<P, V> | undefined {
    let priority!: P;
    const isThere = this.#values.fetch(() => {
      const leaf = this.#first();
      if (leaf !== 0) priority = this.#priorityOf(leaf);
      return captureLeaf(this.#tree, this.#values, leaf);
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
    return this.#object.write(() => this.#removeFirst() !== 0);
  }

  /** Removes every value. It works in a full pool. */
  clear(): void {
    this.#object.write(() => {
      this.#tree.clear();
      this.#add(Body.valueBytes, -this.#number(Body.valueBytes));
    });
  }

  /** The values in the order of popping. It takes no lock, and sees changes past its position. */
  [Symbol.iterator](): IterableIterator<Prioritized<P, V>> {
    return walk(this.#tree, { direction: 1 }, this.#values, (key, keyBytes) => ({
      priority: readPriority(this.#type, key, 0, keyBytes) as P,
      value: this.#values.take(),
    }));
  }

  readonly #push = (value: Uint8Array): void => {
    sortKey.setTicket(this.#number(Body.nextTicket));
    this.#tree.put(sortKey.bytes, sortKey.byteLength, this.#values.layoutId, value);
    this.#add(Body.nextTicket, 1);
    this.#add(Body.valueBytes, value.length);
    this.#arrivals.announce();
  };

  #pop(): Prioritized<P, V> {
    const { memory } = this.#object;
    // Removed first, in case decoding runs code that pops too. A throw puts it back.
    const leaf = this.#removeFirst();
    return {
      priority: this.#priorityOf(leaf),
      value: this.#values.decode(
        layoutIdOf(memory, leaf),
        valueOffsetOf(memory, leaf),
        valueBytesOf(memory, leaf),
      ),
    };
  }

  #first(): number {
    return firstLeaf(this.#object.memory, this.#tree.top, 1);
  }

  /** Returns the leaf, which stays readable until the commit; or 0. */
  #removeFirst(): number {
    const leaf = this.#first();
    if (leaf === 0) return 0;
    this.#tree.remove(leaf);
    this.#add(Body.valueBytes, -valueBytesOf(this.#object.memory, leaf));
    return leaf;
  }

  #priorityOf(leaf: number): P {
    const { memory } = this.#object;
    return readPriority(this.#type, memory.bytes, leaf + Leaf.key, keyBytesOf(memory, leaf)) as P;
  }

  #number(field: number): number {
    return this.#object.memory.f64[(this.#object.body + field) / 8];
  }

  #add(field: number, amount: number): void {
    this.#object.setF64(this.#object.body + field, this.#number(field) + amount);
  }
}

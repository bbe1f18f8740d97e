import type { OpenOptions } from '@shmkit/native';
import { checkOptions } from '@shmkit/native/internal';
import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import {
  checkWaitMode,
  coreOf,
  Handle,
  openObject,
  type SharedObject,
} from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { Arrivals } from '../queues/arrivals.js';
import { bindValueCodec, StoredValues } from '../values/stored-values.js';
import { ItemList } from './item-list.js';
import { dequeKind } from './kind.js';
import { Body, BODY_BYTES, End, Item } from './layout.js';
import { takeSnapshot } from './snapshot.js';

/** The options of {@link Deque.open}. */
export interface DequeOptions<V = unknown, Input = V> extends Pick<OpenOptions, 'create'> {
  /** The codec of the values. Default `msgpack()`. */
  value?: Codec<V, Input>;
  /** How this handle's pops wait. Default `'adaptive'`. */
  wait?: WaitMode;
}

/**
 * A double-ended queue in a pool. Each operation is atomic, and each value goes to one popper. A pop
 * that cannot decode its value throws and leaves it there.
 */
export class Deque<V = unknown, Input = V> extends Handle implements Iterable<V> {
  readonly #object: SharedObject;
  readonly #list: ItemList;
  readonly #values: StoredValues<V, Input>;
  readonly #arrivals: Arrivals<V, End>;

  private constructor(
    name: string,
    list: ItemList,
    values: StoredValues<V, Input>,
    wait: WaitMode,
  ) {
    const { object } = list;
    super(name, object);
    this.#object = object;
    this.#list = list;
    this.#values = values;
    this.#arrivals = new Arrivals(
      object,
      object.body + Body.signal,
      wait,
      () => list.size,
      (end) => {
        // Removed first, in case decoding runs code that pops too. A throw puts it back.
        const item = list.remove(end);
        return values.decode(list.layoutIdOf(item), item + Item.value, list.valueBytesOf(item));
      },
    );
  }

  /** Opens the deque of this name in `pool`, or creates it. */
  static open<V = unknown, Input = V>(
    pool: Pool,
    name: string,
    options: DequeOptions<V, Input> = {},
  ): Deque<V, Input> {
    checkOptions('The options of Deque.open', options, ['value', 'create', 'wait']);
    const wait = checkWaitMode(options.wait);
    const codec = bindValueCodec(options.value);
    let handle!: Deque<V, Input>;
    openObject(coreOf(pool), {
      kind: dequeKind,
      name,
      create: options.create,
      bodyBytes: () => BODY_BYTES,
      attach(object) {
        const list = new ItemList(object);
        const values = new StoredValues(object, codec, () => list.layoutsInUse());
        handle = new Deque(name, list, values, wait);
      },
    });
    return handle;
  }

  /** How many values there are. */
  get size(): number {
    return this.#object.read(() => this.#list.size);
  }

  /** The bytes of all the values, as encoded. */
  get bytes(): number {
    return this.#object.read(() => this.#list.valueBytes);
  }

  /** Adds a value at the front. */
  pushFront(value: Input): void {
    this.#object.write(this.#push, End.front, this.#values.encode(value));
  }

  /** Adds a value at the back. */
  pushBack(value: Input): void {
    this.#object.write(this.#push, End.back, this.#values.encode(value));
  }

  /** A copy of the front value; undefined when there is none. It takes no lock. */
  peekFront(): V | undefined {
    return this.#values.read(this.#capture, End.front);
  }

  /** A copy of the back value; undefined when there is none. It takes no lock. */
  peekBack(): V | undefined {
    return this.#values.read(this.#capture, End.back);
  }

  /** Takes the front value; undefined when there is none. */
  tryPopFront(): V | undefined {
    return this.#arrivals.tryPop(End.front);
  }

  /** Takes the back value; undefined when there is none. */
  tryPopBack(): V | undefined {
    return this.#arrivals.tryPop(End.back);
  }

  /** Takes the front value, when there is one. */
  popFront(options?: WaitOptions): Promise<V> {
    return this.#arrivals.waiter.wait(End.front, options);
  }

  /** Takes the back value, when there is one. */
  popBack(options?: WaitOptions): Promise<V> {
    return this.#arrivals.waiter.wait(End.back, options);
  }

  /** Takes the front value, blocking the thread until there is one. */
  popFrontSync(options?: SyncWaitOptions): V {
    return this.#arrivals.waiter.waitSync(End.front, options);
  }

  /** Takes the back value, blocking the thread until there is one. */
  popBackSync(options?: SyncWaitOptions): V {
    return this.#arrivals.waiter.waitSync(End.back, options);
  }

  /** Removes the front value without decoding it. Says whether there was one. */
  discardFront(): boolean {
    return this.#object.write(() => this.#list.remove(End.front) !== 0);
  }

  /** Removes the back value without decoding it. Says whether there was one. */
  discardBack(): boolean {
    return this.#object.write(() => this.#list.remove(End.back) !== 0);
  }

  /** Removes every value. It works in a full pool. */
  clear(): void {
    this.#object.write(() => this.#list.clear());
  }

  /** The values from front to back, as they are at the first step, which copies them under the lock. */
  *values(): IterableIterator<V> {
    const { layoutIds, byteLengths, region } = this.#object.write(takeSnapshot, this.#list);
    for (let index = 0, offset = 0; index < layoutIds.length; offset += byteLengths[index++]) {
      this.#object.assertUsable();
      yield this.#values.decode(layoutIds[index], offset, byteLengths[index], region);
    }
  }

  [Symbol.iterator](): IterableIterator<V> {
    return this.values();
  }

  readonly #push = (end: End, value: Uint8Array): void => {
    this.#list.push(end, this.#values.layoutId, value);
    this.#arrivals.announce();
  };

  readonly #capture = (end: End): boolean => {
    const list = this.#list;
    const item = list.at(end);
    if (item === 0) return false;
    return this.#values.capture(list.layoutIdOf(item), item + Item.value, list.valueBytesOf(item));
  };
}

import type { OpenOptions } from '@shmkit/native';
import { checkOptions } from '@shmkit/native/internal';
import type { Pool } from '@shmkit/pool';
import type { Codec } from '@shmkit/serialize';
import type { HashTable } from '../hash-table/hash-table.js';
import { HashedCollection } from '../hash-table/hashed-collection.js';
import { Entry, keyLengthOf, layoutIdOf, valueStart } from '../hash-table/layout.js';
import { openTable } from '../hash-table/open-table.js';
import { Peeker } from '../hash-table/peeker.js';
import { scanKeys } from '../hash-table/scan.js';
import { keyBytes } from '../keys/key-bytes.js';
import { type KeyOf, type KeyOption, type KeyType, keyTypeOf } from '../keys/key-types.js';
import { CompoundWrites } from '../values/compound-writes.js';
import { bindValueCodec, StoredValues } from '../values/stored-values.js';
import { mapKind } from './kind.js';

/** The options of {@link SharedMap.open}. */
export interface SharedMapOptions<
  O extends KeyOption = 'string',
  V = unknown,
  Input = V,
> extends Pick<OpenOptions, 'create'> {
  /** What the keys are, fixed at creation. Default `'string'`. */
  key?: O;
  /** The codec of the values. Default `msgpack()`. */
  value?: Codec<V, Input>;
}

function* layoutIdsOf(table: HashTable): Generator<number> {
  for (const entry of table.entries()) yield table.layoutId(entry);
}

/**
 * A hash map in a pool. Each operation is atomic, and reads take no lock. Values are copied in and
 * out: `V` is what comes out, and `Input` is what may go in, which can leave out defaults.
 */
export class SharedMap<K = string, V = unknown, Input = V>
  extends HashedCollection<K>
  implements Iterable<[K, V]>
{
  readonly #table: HashTable;
  readonly #keys: KeyType<K>;
  readonly #values: StoredValues<V, Input>;
  readonly #peeker: Peeker<V> | undefined;
  readonly #compound: CompoundWrites<K, V, Input>;

  private constructor(
    name: string,
    table: HashTable,
    keys: KeyType<K>,
    values: StoredValues<V, Input>,
  ) {
    super(name, table, keys);
    this.#table = table;
    this.#keys = keys;
    this.#values = values;
    this.#peeker = values.peek && new Peeker(table, values.layoutId, values.peek);
    this.#compound = new CompoundWrites(table.object, keys, values, {
      fetch: () => this.#fetch(),
      store: (bytes) => this.#store(bytes),
      remove: () => table.remove(table.hashKey()),
    });
  }

  /** Opens the map of this name in `pool`, or creates it. */
  static open<O extends KeyOption = 'string', V = unknown, Input = V>(
    pool: Pool,
    name: string,
    options: SharedMapOptions<O, V, Input> = {},
  ): SharedMap<KeyOf<O>, V, Input> {
    checkOptions('The options of SharedMap.open', options, ['key', 'value', 'create']);
    const keys = keyTypeOf(options.key);
    const codec = bindValueCodec(options.value);
    let values!: StoredValues<V, Input>;
    const table = openTable(pool, {
      kind: mapKind,
      name,
      create: options.create,
      keys: keys.settings,
      attach(table) {
        values = new StoredValues(table.object, codec, () => layoutIdsOf(table));
      },
    });
    return new SharedMap(name, table, keys, values);
  }

  /** A copy of the key's value; undefined when the key is missing. */
  get(key: K): V | undefined {
    this.#keys.load(key);
    if (this.#peeker !== undefined) {
      const value = this.#peeker.peek();
      // No record is a symbol, and `typeof` costs less than comparing with UNREAD.
      if (typeof value !== 'symbol') return value;
    }
    return this.#fetch() ? this.#values.take() : undefined;
  }

  /** Stores the value under the key. */
  set(key: K, value: Input): this {
    const bytes = this.#values.encode(value);
    this.#keys.load(key);
    this.#store(bytes);
    return this;
  }

  /** Stores the value unless the key is there. Says whether it did. */
  setIfAbsent(key: K, value: Input): boolean {
    const table = this.#table;
    const bytes = this.#values.encode(value);
    this.#keys.load(key);
    const hash = table.hashKey();
    return table.object.write(() => table.putIfAbsent(hash, this.#values.layoutId, bytes));
  }

  /** Stores `next` if the key's value deeply equals `expected`. Says whether it did. */
  replace(key: K, expected: Input, next: Input): boolean {
    return this.#compound.replace(key, expected, next);
  }

  /** Removes the key if its value deeply equals `expected`. Says whether it did. */
  deleteIf(key: K, expected: Input): boolean {
    return this.#compound.deleteIf(key, expected);
  }

  /**
   * Stores what `change` makes of the key's value, and returns the value that the key then has.
   * `change` gets undefined for a missing key, and returns undefined to change nothing. It runs once,
   * under the pool's write lock, so keep it short.
   */
  update(key: K, change: (value: V | undefined) => Input): V;
  update(key: K, change: (value: V | undefined) => Input | undefined): V | undefined;
  update(key: K, change: (value: V | undefined) => Input | undefined): V | undefined {
    return this.#compound.update(key, change);
  }

  /** Adds `by` to the key's value and returns the sum. A missing key counts as zero. */
  increment(key: K, ...by: number extends V ? [by?: number] : never): number;
  increment(key: K, by: bigint extends V ? bigint : never): bigint;
  increment(key: K, by: number | bigint = 1): number | bigint {
    return this.#compound.increment(key, by);
  }

  /** The entries, under the guarantee of `keys`. Each value is read when its turn comes. */
  *entries(): IterableIterator<[K, V]> {
    for (const key of scanKeys(this.#table)) {
      keyBytes.setBinary(key);
      if (!this.#fetch()) continue;
      const value = this.#values.take();
      yield [this.#keys.decode(key), value];
    }
  }

  /** The values that `entries` gives. */
  *values(): IterableIterator<V> {
    for (const [, value] of this.entries()) yield value;
  }

  /** Calls `visit` for each entry that `entries` gives. */
  forEach(visit: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    for (const [key, value] of this.entries()) visit.call(thisArg, value, key, this);
  }

  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  #fetch(): boolean {
    return this.#values.fetch(SharedMap.#capture, this, this.#table.hashKey());
  }

  #store(bytes: Uint8Array): void {
    this.#table.object.write(this.#put, this.#table.hashKey(), bytes);
  }

  readonly #put = (hash: number, bytes: Uint8Array): void =>
    this.#table.put(hash, this.#values.layoutId, bytes);

  static #capture<K, V, Input>(map: SharedMap<K, V, Input>, hash: number): boolean {
    const table = map.#table;
    const entry = table.find(hash);
    if (entry === 0) return false;
    const { u32 } = table.memory;
    const shape = u32[(entry + Entry.shape) / 4];
    const offset = entry + valueStart(keyLengthOf(shape));
    return map.#values.capture(layoutIdOf(shape), offset, u32[(entry + Entry.valueBytes) / 4]);
  }
}

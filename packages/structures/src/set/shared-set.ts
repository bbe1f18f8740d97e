import type { OpenOptions } from '@shmkit/native';
import { checkOptions } from '@shmkit/native/internal';
import type { Pool } from '@shmkit/pool';
import type { HashTable } from '../hash-table/hash-table.js';
import { HashedCollection } from '../hash-table/hashed-collection.js';
import { openTable } from '../hash-table/open-table.js';
import { type KeyOf, type KeyOption, type KeyType, keyTypeOf } from '../keys/key-types.js';
import { setKind } from './kind.js';

/** The options of {@link SharedSet.open}. */
export interface SharedSetOptions<O extends KeyOption = 'string'> extends Pick<
  OpenOptions,
  'create'
> {
  /** What the members are, fixed at creation. Default `'string'`. */
  key?: O;
}

const NO_VALUE = new Uint8Array(0);
const add = (table: HashTable, hash: number): boolean => table.putIfAbsent(hash, 0, NO_VALUE);

/** A hash set in a pool. Each operation is atomic, and reads take no lock. */
export class SharedSet<K = string> extends HashedCollection<K> implements Iterable<K> {
  readonly #table: HashTable;
  readonly #keys: KeyType<K>;

  private constructor(name: string, table: HashTable, keys: KeyType<K>) {
    super(name, table, keys);
    this.#table = table;
    this.#keys = keys;
  }

  /** Opens the set of this name in `pool`, or creates it. */
  static open<O extends KeyOption = 'string'>(
    pool: Pool,
    name: string,
    options: SharedSetOptions<O> = {},
  ): SharedSet<KeyOf<O>> {
    checkOptions('The options of SharedSet.open', options, ['key', 'create']);
    const keys = keyTypeOf(options.key);
    const request = { kind: setKind, name, create: options.create, keys: keys.settings };
    return new SharedSet(name, openTable(pool, request), keys);
  }

  /** Adds the key, if it is not there. */
  add(key: K): this {
    this.addIfAbsent(key);
    return this;
  }

  /** As `add`, and says whether the key is new. Of several that add one key, one gets true. */
  addIfAbsent(key: K): boolean {
    const table = this.#table;
    this.#keys.load(key);
    return table.object.write(add, table, table.hashKey());
  }

  /** The same as `keys`. */
  values(): IterableIterator<K> {
    return this.keys();
  }

  /** Each key twice, as a `Set` gives them. */
  *entries(): IterableIterator<[K, K]> {
    for (const key of this.keys()) yield [key, key];
  }

  /** Calls `visit` for each key that `keys` gives. */
  forEach(visit: (value: K, key: K, set: this) => void, thisArg?: unknown): void {
    for (const key of this.keys()) visit.call(thisArg, key, key, this);
  }

  [Symbol.iterator](): IterableIterator<K> {
    return this.keys();
  }
}

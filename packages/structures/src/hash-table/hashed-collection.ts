import { Handle } from '@shmkit/pool/internal';
import type { KeyType } from '../keys/key-types.js';
import type { HashTable } from './hash-table.js';
import { scanKeys } from './scan.js';

const sizeOf = (table: HashTable): number => table.size;
const contains = (table: HashTable, hash: number): boolean => table.find(hash) !== 0;
const remove = (table: HashTable, hash: number): boolean => table.remove(hash);

/** What a `SharedMap` and a `SharedSet` have in common. */
export abstract class HashedCollection<K> extends Handle {
  readonly #table: HashTable;
  readonly #keys: KeyType<K>;

  protected constructor(name: string, table: HashTable, keys: KeyType<K>) {
    super(name, table.object);
    this.#table = table;
    this.#keys = keys;
  }

  /** How many keys there are. */
  get size(): number {
    return this.#table.object.read(sizeOf, this.#table);
  }

  /** Whether the key is there. */
  has(key: K): boolean {
    const table = this.#table;
    this.#keys.load(key);
    return table.object.read(contains, table, table.hashKey());
  }

  /** Removes the key, and says whether it was there. It works in a full pool. */
  delete(key: K): boolean {
    const table = this.#table;
    this.#keys.load(key);
    return table.object.write(remove, table, table.hashKey());
  }

  /** Removes every key at once. It works in a full pool. */
  clear(): void {
    this.#table.object.write(() => this.#table.clear());
  }

  /**
   * The keys, in no useful order. Beside writers, a key that is there throughout comes exactly once,
   * and any other at most once.
   */
  *keys(): IterableIterator<K> {
    for (const key of scanKeys(this.#table)) yield this.#keys.decode(key);
  }
}

import { isDeepStrictEqual } from 'node:util';
import { callSynchronous, type SharedObject } from '@shmkit/pool/internal';
import { keyBytes } from '../keys/key-bytes.js';
import type { KeyType } from '../keys/key-types.js';
import { addExactly } from './increment.js';
import type { StoredValues } from './stored-values.js';

/** What a structure can do with the entry whose key is in `keyBytes`. */
export interface EntryAccess {
  /** Says whether the entry is there. If so, its value is ready for `StoredValues.take`. */
  fetch(): boolean;
  store(value: Uint8Array): void;
  remove(): boolean;
}

/**
 * The operations of a key-value structure that read and then write, each as one transaction.
 * Encoding and decoding may run users' code, so the key is loaded afresh after either.
 */
export class CompoundWrites<K, V, Input> {
  constructor(
    private readonly object: SharedObject,
    private readonly keys: KeyType<K>,
    private readonly values: StoredValues<V, Input>,
    private readonly entry: EntryAccess,
  ) {}

  replace(key: K, expected: Input, next: Input): boolean {
    const wanted = this.values.normalize(expected);
    // Copied, since decoding the present value may run code that encodes another.
    const bytes = new Uint8Array(this.values.encode(next));
    return this.object.write(() => {
      if (!this.holds(key, wanted)) return false;
      this.store(key, bytes);
      return true;
    });
  }

  deleteIf(key: K, expected: Input): boolean {
    const wanted = this.values.normalize(expected);
    return this.object.write(() => {
      if (!this.holds(key, wanted)) return false;
      this.keys.load(key);
      return this.entry.remove();
    });
  }

  update(key: K, change: (value: V | undefined) => Input | undefined): V | undefined {
    // `change` may reuse the caller's buffer or object for another key.
    this.keys.load(key);
    const own = typeof key === 'object' ? this.keys.decode(keyBytes.copy()) : key;
    return this.object.write(() => {
      const next = callSynchronous(change, this.get(own));
      if (next !== undefined) this.store(own, this.values.encode(next));
      return this.get(own);
    });
  }

  increment(key: K, by: number | bigint): number | bigint {
    const { label } = this.object;
    return this.update(key, (value) => addExactly(value, by, label) as Input) as number | bigint;
  }

  private get(key: K): V | undefined {
    this.keys.load(key);
    return this.entry.fetch() ? this.values.take() : undefined;
  }

  private holds(key: K, wanted: V): boolean {
    this.keys.load(key);
    return this.entry.fetch() && isDeepStrictEqual(this.values.take(), wanted);
  }

  private store(key: K, bytes: Uint8Array): void {
    this.keys.load(key);
    this.entry.store(bytes);
  }
}

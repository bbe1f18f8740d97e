import type { OpenOptions } from '@shmkit/native';
import { checkChoice, checkOptions } from '@shmkit/native/internal';
import type { Pool } from '@shmkit/pool';
import { coreOf, Handle, openObject } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { keyBytes } from '../keys/key-bytes.js';
import { type KeyOf, type KeyType, keyTypeOf } from '../keys/key-types.js';
import { HEAD_BYTES } from '../radix/layout.js';
import { RadixTree } from '../radix/radix-tree.js';
import { layoutsInUse } from '../radix/subtree.js';
import { type Interval, walk } from '../radix/walk.js';
import { CompoundWrites } from '../values/compound-writes.js';
import { bindValueCodec, StoredValues } from '../values/stored-values.js';
import { prefixTreeKind, TREE_KEY_TYPES } from './kind.js';
import { after, type KeyRange, resolveRange } from './range.js';
import { type PrefixStats, statsUnder } from './stats.js';
import { TreeEntries } from './tree-entries.js';

type TreeKeyOption = (typeof TREE_KEY_TYPES)[number];

/** The options of {@link PrefixTree.open}. */
export interface PrefixTreeOptions<
  O extends TreeKeyOption = 'string',
  V = unknown,
  Input = V,
> extends Pick<OpenOptions, 'create'> {
  /** What the keys are, fixed at creation. Default `'string'`. */
  key?: O;
  /** The codec of the values. Default `msgpack()`. */
  value?: Codec<V, Input>;
}

/**
 * A map in a pool whose keys are kept in byte order; a string counts as its UTF-8. Each operation
 * is atomic, and reads take no lock. `V` is what comes out, and `Input` is what may go in.
 */
export class PrefixTree<K = string, V = unknown, Input = V>
  extends Handle
  implements Iterable<[K, V]>
{
  readonly #tree: RadixTree;
  readonly #keys: KeyType<K>;
  readonly #values: StoredValues<V, Input>;
  readonly #entry: TreeEntries<V, Input>;
  readonly #compound: CompoundWrites<K, V, Input>;

  private constructor(
    name: string,
    tree: RadixTree,
    keys: KeyType<K>,
    values: StoredValues<V, Input>,
  ) {
    super(name, tree.object);
    this.#tree = tree;
    this.#keys = keys;
    this.#values = values;
    this.#entry = new TreeEntries(tree, values);
    this.#compound = new CompoundWrites(tree.object, keys, values, this.#entry);
  }

  /** Opens the tree of this name in `pool`, or creates it. */
  static open<O extends TreeKeyOption = 'string', V = unknown, Input = V>(
    pool: Pool,
    name: string,
    options: PrefixTreeOptions<O, V, Input> = {},
  ): PrefixTree<KeyOf<O>, V, Input> {
    checkOptions('The options of PrefixTree.open', options, ['key', 'value', 'create']);
    if (options.key !== undefined) checkChoice('key', options.key, TREE_KEY_TYPES);
    const keys = keyTypeOf(options.key);
    const codec = bindValueCodec(options.value);
    let handle!: PrefixTree<KeyOf<O>, V, Input>;
    openObject(coreOf(pool), {
      kind: prefixTreeKind,
      name,
      create: options.create,
      settings: keys.settings,
      bodyBytes: () => HEAD_BYTES,
      attach(object) {
        const tree = new RadixTree(object, object.body);
        const values = new StoredValues(object, codec, () => layoutsInUse(tree));
        handle = new PrefixTree(name, tree, keys, values);
      },
    });
    return handle;
  }

  /** How many keys there are. */
  get size(): number {
    return this.#tree.object.read(() => this.#tree.leafCount);
  }

  /** Whether the key is there. */
  has(key: K): boolean {
    this.#keys.load(key);
    return this.#entry.has();
  }

  /** A copy of the key's value; undefined when the key is missing. */
  get(key: K): V | undefined {
    this.#keys.load(key);
    return this.#entry.fetch() ? this.#values.take() : undefined;
  }

  /** Stores the value under the key. */
  set(key: K, value: Input): this {
    const bytes = this.#values.encode(value);
    this.#keys.load(key);
    this.#entry.store(bytes);
    return this;
  }

  /** Stores the value unless the key is there. Says whether it did. */
  setIfAbsent(key: K, value: Input): boolean {
    const bytes = this.#values.encode(value);
    this.#keys.load(key);
    return this.#entry.storeIfAbsent(bytes);
  }

  /** Stores `next` if the key's value deeply equals `expected`. Says whether it did. */
  replace(key: K, expected: Input, next: Input): boolean {
    return this.#compound.replace(key, expected, next);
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

  /** Removes the key. Says whether it was there. It works in a full pool. */
  delete(key: K): boolean {
    this.#keys.load(key);
    return this.#entry.remove();
  }

  /** Removes the key if its value deeply equals `expected`. Says whether it did. */
  deleteIf(key: K, expected: Input): boolean {
    return this.#compound.deleteIf(key, expected);
  }

  /** Removes every key. It works in a full pool. */
  clear(): void {
    this.#tree.object.write(() => this.#tree.clear());
  }

  /** The first entry whose key is `key` or comes after it. */
  lowerBound(key: K): [K, V] | undefined {
    return this.#firstFrom(this.#bytesOf(key));
  }

  /** The first entry whose key comes after `key`. */
  upperBound(key: K): [K, V] | undefined {
    return this.#firstFrom(after(this.#bytesOf(key)));
  }

  /** Counts what lies under a prefix at one moment, by visiting it. With no prefix it is instant. */
  stats(prefix?: K): PrefixStats {
    const tree = this.#tree;
    if (prefix !== undefined) this.#keys.load(prefix);
    const prefixBytes = prefix === undefined ? 0 : keyBytes.byteLength;
    return tree.object.read(() => statsUnder(tree, keyBytes.bytes, prefixBytes));
  }

  /**
   * The entries in order: all of them, or those in `range`. Each step finds the key that then comes
   * next, so it sees every change past its position, and holds nothing between steps.
   */
  entries(range?: KeyRange<K>): IterableIterator<[K, V]> {
    return walk(this.#tree, this.#interval(range), this.#values, this.#takeEntry);
  }

  /** The keys that `entries` gives. It decodes no value. */
  keys(range?: KeyRange<K>): IterableIterator<K> {
    return walk(this.#tree, this.#interval(range), undefined, this.#decodeKey);
  }

  /** The values that `entries` gives. */
  values(range?: KeyRange<K>): IterableIterator<V> {
    return walk(this.#tree, this.#interval(range), this.#values, () => this.#values.take());
  }

  /** Calls `visit` for each entry that `entries` gives. */
  forEach(visit: (value: V, key: K, tree: this) => void, thisArg?: unknown): void {
    for (const [key, value] of this.entries()) visit.call(thisArg, value, key, this);
  }

  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  #interval(range: KeyRange<K> = {}): Interval {
    return resolveRange(range, (key) => this.#bytesOf(key));
  }

  #bytesOf(key: K): Uint8Array {
    this.#keys.load(key);
    return Buffer.from(keyBytes.bytes.subarray(0, keyBytes.byteLength));
  }

  #firstFrom(low: Uint8Array | undefined): [K, V] | undefined {
    return walk(this.#tree, { low, direction: 1 }, this.#values, this.#takeEntry).next().value;
  }

  readonly #takeEntry = (key: Buffer, byteLength: number): [K, V] => [
    this.#decodeKey(key, byteLength),
    this.#values.take(),
  ];

  readonly #decodeKey = (key: Buffer, byteLength: number): K =>
    (this.#keys.settings.key === 'string'
      ? key.toString('utf8', 0, byteLength)
      : new Uint8Array(key.subarray(0, byteLength))) as K;
}

import { copyBytes } from '../blocks/copy-bytes.js';
import type { StoredValues } from '../values/stored-values.js';
import { Leaf } from './layout.js';
import { keyBytesOf, layoutIdOf, sideOf, valueBytesOf, valueOffsetOf } from './leaves.js';
import type { Direction } from './nodes.js';
import type { RadixTree } from './radix-tree.js';
import { firstLeaf, seekLeaf } from './search.js';

/** The keys that are not below `low` and are below `high`, and the way through them. */
export interface Interval {
  readonly low?: Uint8Array;
  readonly high?: Uint8Array;
  readonly direction: Direction;
}

type AnyValues = Pick<StoredValues<unknown>, 'capture' | 'fetch'>;

/** For the `look` of `values.fetch` to return. False when `leaf` is 0. */
export function captureLeaf({ memory }: RadixTree, values: AnyValues, leaf: number): boolean {
  if (leaf === 0) return false;
  return values.capture(
    layoutIdOf(memory, leaf),
    valueOffsetOf(memory, leaf),
    valueBytesOf(memory, leaf),
  );
}

const FIRST_KEY_BYTES = 64;

/**
 * Gives what `make` makes of each key in an interval, the first `keyBytes` of `key`. With `values`,
 * the leaf's value is ready for `make` to `take`.
 *
 * It takes no lock. Between steps it keeps only a key, and seeks from there, so no change to the
 * tree can strand it and it meets whatever lies ahead by then.
 */
export function* walk<R>(
  tree: RadixTree,
  { low, high, direction }: Interval,
  values: AnyValues | undefined,
  make: (key: Buffer, keyBytes: number) => R,
): IterableIterator<R> {
  const { memory, object } = tree;
  const [start, end] = direction > 0 ? [low, high] : [high, low];
  // A look may be repeated, so it leaves the cut alone and copies to `key`. They swap afterwards.
  let cut: Buffer | undefined = start && Buffer.from(start);
  let cutBytes = start?.length ?? 0;
  let key: Buffer | undefined;
  let keyBytes = 0;

  function look(): boolean {
    const leaf = cut
      ? seekLeaf(memory, tree.top, cut, cutBytes, direction)
      : firstLeaf(memory, tree.top, direction);
    if (leaf === 0 || (end && sideOf(memory, leaf, end, end.length) === direction)) return false;
    // Damage could otherwise lead a walk round and round.
    if (cut && sideOf(memory, leaf, cut, cutBytes) !== direction) {
      throw memory.corrupt(`the keys of ${object.label} are out of order at ${leaf}`);
    }
    keyBytes = keyBytesOf(memory, leaf);
    memory.assertInHeap(leaf, Leaf.key + keyBytes, 'a key');
    if (!key || key.length <= keyBytes) key = Buffer.allocUnsafe(FIRST_KEY_BYTES + 2 * keyBytes);
    copyBytes(memory.bytes, leaf + Leaf.key, key, 0, keyBytes);
    return !values || captureLeaf(tree, values, leaf);
  }

  while (values ? values.fetch(look) : object.read(look)) {
    const found = key as Buffer;
    key = cut;
    cut = found;
    // The least key after any key is the same with a zero byte added.
    found[keyBytes] = 0;
    cutBytes = direction > 0 ? keyBytes + 1 : keyBytes;
    yield make(found, keyBytes);
  }
}

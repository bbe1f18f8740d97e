import type { SharedObject } from '@shmkit/pool/internal';
import { MAX_IN_PLACE_BYTES } from '../blocks/journal-room.js';
import { keyBytes } from '../keys/key-bytes.js';
import { layoutIdOf, leafBytes, valueBytesOf, valueOffsetOf } from '../radix/leaves.js';
import type { RadixTree } from '../radix/radix-tree.js';
import { findLeaf } from '../radix/search.js';
import { captureLeaf } from '../radix/walk.js';
import type { EntryAccess } from '../values/compound-writes.js';
import type { StoredValues } from '../values/stored-values.js';

/** A tree's operations on the entry whose key is in `keyBytes`. Each is atomic. */
export class TreeEntries<V, Input> implements EntryAccess {
  private readonly object: SharedObject;

  constructor(
    private readonly tree: RadixTree,
    private readonly values: StoredValues<V, Input>,
  ) {
    this.object = tree.object;
  }

  has(): boolean {
    return this.object.read(this.find) !== 0;
  }

  fetch(): boolean {
    return this.values.fetch(this.capture);
  }

  store(value: Uint8Array): void {
    this.object.write(this.put, value, true);
  }

  storeIfAbsent(value: Uint8Array): boolean {
    return this.object.write(this.put, value, false);
  }

  remove(): boolean {
    return this.object.write(this.unlink);
  }

  private readonly find = (): number =>
    findLeaf(this.tree.memory, this.tree.top, keyBytes.bytes, keyBytes.byteLength);

  private readonly capture = (): boolean => captureLeaf(this.tree, this.values, this.find());

  private readonly put = (value: Uint8Array, mayReplace: boolean): boolean => {
    const { tree } = this;
    const { memory } = tree;
    const { layoutId } = this.values;
    const leaf = this.find();
    if (leaf !== 0 && !mayReplace) return false;
    const fitsInPlace =
      leaf !== 0 &&
      value.length <= MAX_IN_PLACE_BYTES &&
      value.length === valueBytesOf(memory, leaf) &&
      layoutId === layoutIdOf(memory, leaf);
    if (fitsInPlace) {
      memory.assertInHeap(leaf, leafBytes(memory, leaf), 'a leaf');
      this.object.save(valueOffsetOf(memory, leaf), value.length);
      memory.bytes.set(value, valueOffsetOf(memory, leaf));
    } else {
      tree.put(keyBytes.bytes, keyBytes.byteLength, layoutId, value);
    }
    return true;
  };

  private readonly unlink = (): boolean => {
    const leaf = this.find();
    if (leaf !== 0) this.tree.remove(leaf);
    return leaf !== 0;
  };
}

import type { SharedObject } from '@shmkit/pool/internal';
import { Leaf } from '../radix/layout.js';
import { keyBytesOf, valueBytesOf } from '../radix/leaves.js';
import { RadixTree } from '../radix/radix-tree.js';
import { firstLeaf } from '../radix/search.js';
import { Body } from './layout.js';
import { type Priority, type PriorityType, readPriority, sortKey } from './sort-key.js';

/** The bytes of a priority queue. Look inside the object's `read` or `write`, and change inside `write`. */
export class RankedItems {
  readonly tree: RadixTree;
  readonly type: PriorityType;

  constructor(readonly object: SharedObject) {
    this.tree = new RadixTree(object, object.body + Body.tree);
    this.type = object.settings.priority as PriorityType;
  }

  get valueBytes(): number {
    return this.number(Body.valueBytes);
  }

  get nextTicket(): number {
    return this.number(Body.nextTicket);
  }

  /** The leaf that a pop would take, or 0. */
  first(): number {
    return firstLeaf(this.object.memory, this.tree.top, 1);
  }

  priorityOf(leaf: number): Priority {
    const { memory } = this.object;
    return readPriority(this.type, memory.bytes, leaf + Leaf.key, keyBytesOf(memory, leaf));
  }

  /** Adds a value with the priority that is in `sortKey`. */
  push(layoutId: number, value: Uint8Array): void {
    sortKey.setTicket(this.nextTicket);
    this.tree.put(sortKey.bytes, sortKey.byteLength, layoutId, value);
    this.add(Body.nextTicket, 1);
    this.add(Body.valueBytes, value.length);
  }

  /** Frees the first leaf and returns it, readable until the commit; or 0. It needs no room. */
  removeFirst(): number {
    const leaf = this.first();
    if (leaf === 0) return 0;
    this.tree.remove(leaf);
    this.add(Body.valueBytes, -valueBytesOf(this.object.memory, leaf));
    return leaf;
  }

  /** It needs no room. */
  clear(): void {
    this.tree.clear();
    this.add(Body.valueBytes, -this.valueBytes);
  }

  private number(field: number): number {
    return this.object.memory.f64[(this.object.body + field) / 8];
  }

  private add(field: number, amount: number): void {
    this.object.setF64(this.object.body + field, this.number(field) + amount);
  }
}

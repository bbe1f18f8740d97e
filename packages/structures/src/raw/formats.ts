import { checkChoice } from '@shmkit/native/internal';
import type { ObjectKind, ObjectSettings, SharedObject } from '@shmkit/pool/internal';
import { ItemList } from '../deque/item-list.js';
import { dequeKind } from '../deque/kind.js';
import { BODY_BYTES as DEQUE_BYTES, End, Item } from '../deque/layout.js';
import { keyBytes } from '../keys/key-bytes.js';
import { prefixTreeKind, TREE_KEY_TYPES } from '../prefix-tree/kind.js';
import { priorityQueueKind } from '../priority-queue/kind.js';
import { BODY_BYTES as QUEUE_BYTES } from '../priority-queue/layout.js';
import { RankedItems } from '../priority-queue/ranked-items.js';
import { type Priority, PRIORITY_TYPES, sortKey } from '../priority-queue/sort-key.js';
import { HEAD_BYTES, Leaf } from '../radix/layout.js';
import { keyBytesOf, layoutIdOf, valueBytesOf, valueOffsetOf } from '../radix/leaves.js';
import { RadixTree } from '../radix/radix-tree.js';
import { forEachLeaf } from '../radix/subtree.js';

/** What gives a value its place. A deque has neither. */
export interface Place {
  /** In a prefix tree. */
  key?: Uint8Array;
  /** In a priority queue. */
  priority?: Priority;
}

type Visit = (place: Place, layoutId: number, byteOffset: number, byteLength: number) => void;

/** The stored values of one object, in order. Use it under the lock. */
export interface RawItems {
  size(): number;
  forEach(visit: Visit): void;
  put(place: Place, layoutId: number, value: Uint8Array): void;
}

export interface RawFormat {
  readonly kind: ObjectKind;
  readonly bodyBytes: number;
  /** Picks and checks the settings of a new object. */
  settings(given: ObjectSettings): ObjectSettings;
  items(object: SharedObject): RawItems;
}

function leavesOf(tree: RadixTree, placeOf: (leaf: number) => Place): Omit<RawItems, 'put'> {
  const { memory } = tree;
  return {
    size: () => tree.leafCount,
    forEach: (visit) =>
      forEachLeaf(tree, (leaf) =>
        visit(
          placeOf(leaf),
          layoutIdOf(memory, leaf),
          valueOffsetOf(memory, leaf),
          valueBytesOf(memory, leaf),
        ),
      ),
  };
}

const prefixTree: RawFormat = {
  kind: prefixTreeKind,
  bodyBytes: HEAD_BYTES,
  settings: ({ key }) => ({ key: checkChoice('key', key, TREE_KEY_TYPES) }),
  items(object) {
    const { memory } = object;
    const tree = new RadixTree(object, object.body);
    return {
      ...leavesOf(tree, (leaf) => ({
        key: new Uint8Array(memory.bytes.buffer, leaf + Leaf.key, keyBytesOf(memory, leaf)).slice(),
      })),
      put({ key }, layoutId, value) {
        keyBytes.setBinary(key);
        tree.put(keyBytes.bytes, keyBytes.byteLength, layoutId, value);
      },
    };
  },
};

const deque: RawFormat = {
  kind: dequeKind,
  bodyBytes: DEQUE_BYTES,
  settings: () => ({}),
  items(object) {
    const list = new ItemList(object);
    return {
      size: () => list.size,
      forEach: (visit) =>
        list.forEach((item) =>
          visit({}, list.layoutIdOf(item), item + Item.value, list.valueBytesOf(item)),
        ),
      put: (_, layoutId, value) => list.push(End.back, layoutId, value),
    };
  },
};

const priorityQueue: RawFormat = {
  kind: priorityQueueKind,
  bodyBytes: QUEUE_BYTES,
  settings: ({ priority }) => ({ priority: checkChoice('priority', priority, PRIORITY_TYPES) }),
  items(object) {
    const items = new RankedItems(object);
    return {
      ...leavesOf(items.tree, (leaf) => ({ priority: items.priorityOf(leaf) })),
      put({ priority }, layoutId, value) {
        sortKey.setPriority(items.type, priority);
        items.push(layoutId, value);
      },
    };
  },
};

export const RAW_FORMATS = { 'prefix-tree': prefixTree, deque, 'priority-queue': priorityQueue };

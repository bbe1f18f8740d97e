import type { Memory, SharedObject } from '@shmkit/pool/internal';
import { copyBytes } from '../blocks/copy-bytes.js';
import { freeData } from '../blocks/free-data.js';
import { ENDED, Head, Leaf } from './layout.js';
import { leafLabel } from './leaves.js';
import { NodeEditor } from './node-editor.js';
import {
  ABOVE_TOP,
  branchesAt,
  capacityOf,
  childOf,
  countOf,
  depthBelow,
  depthOf,
  isNode,
  scan,
  slotAt,
  slotFor,
} from './nodes.js';
import { descend } from './search.js';
import { forEachBlock } from './subtree.js';

/** Changes a tree. Call every method inside a write, and the getters inside a read or a write. */
export class RadixTree {
  readonly memory: Memory;
  private readonly nodes: NodeEditor;

  constructor(
    readonly object: SharedObject,
    private readonly head: number,
  ) {
    this.memory = object.memory;
    this.nodes = new NodeEditor(object);
  }

  get top(): number {
    return this.memory.ref(this.head + Head.top);
  }

  get leafCount(): number {
    return this.memory.f64[(this.head + Head.leafCount) / 8];
  }

  get nodeCount(): number {
    return this.memory.f64[(this.head + Head.nodeCount) / 8];
  }

  /** Stores a value under the first `keyBytes` of `key`, in a new leaf. An old one is freed. */
  put(key: Uint8Array, keyBytes: number, layoutId: number, value: Uint8Array): void {
    const leaf = this.object.allocate(Leaf.key + keyBytes + value.length);
    const { u32, bytes } = this.memory;
    u32[(leaf + Leaf.valueBytes) / 4] = value.length * 2;
    u32[(leaf + Leaf.keyBytes) / 4] = keyBytes | (layoutId << 16);
    copyBytes(key, 0, bytes, leaf + Leaf.key, keyBytes);
    bytes.set(value, leaf + Leaf.key + keyBytes);
    this.link(leaf, key, keyBytes);
  }

  /** Unlinks and frees a leaf, which stays readable until the commit. It needs no room. */
  remove(leaf: number): void {
    const { memory, object } = this;
    const home = this.homeOfParent(leaf);
    const parent = memory.ref(home);
    if (parent === leaf) {
      object.setRef(home, 0);
    } else {
      const ended = childOf(memory, parent, ENDED);
      if (countOf(memory, parent) + (ended === 0 ? 0 : 1) > 2) {
        this.nodes.remove(home, leafLabel(memory, leaf, depthOf(memory, parent)));
      } else {
        const first = scan(memory, parent, 0, 1);
        const other = first === leaf ? scan(memory, parent, capacityOf(memory, parent), -1) : first;
        this.nodes.replace(home, other);
        this.count(Head.nodeCount, -1);
      }
    }
    object.free(leaf);
    this.count(Head.leafCount, -1);
  }

  /** It needs no room. */
  clear(): void {
    const { object, head, top } = this;
    if (top === 0) return;
    freeData(object, this.leafCount + this.nodeCount, (visit) => forEachBlock(this, top, visit));
    object.setRef(head + Head.top, 0);
    object.setF64(head + Head.leafCount, 0);
    object.setF64(head + Head.nodeCount, 0);
  }

  private link(leaf: number, key: Uint8Array, keyBytes: number): void {
    const { memory, top } = this;
    if (top === 0) {
      this.object.setRef(this.head + Head.top, leaf);
    } else {
      const { shared, label, nearestLabel, subtree, path, height } = descend(
        memory,
        top,
        key,
        keyBytes,
      );
      const home = this.slotIn(height > 0 ? path[height - 1] : 0, leaf);
      const isBranch = branchesAt(memory, subtree, shared);
      if (label === nearestLabel)
        return this.nodes.replace(isBranch ? slotAt(subtree, 0) : home, leaf);
      if (isBranch) {
        this.nodes.add(home, label, leaf);
      } else {
        this.object.setRef(home, this.nodes.fork(shared, label, leaf, nearestLabel, subtree));
        this.count(Head.nodeCount, 1);
      }
    }
    this.count(Head.leafCount, 1);
  }

  /** The slot that holds a leaf's parent, or the leaf itself when it is the top. */
  private homeOfParent(leaf: number): number {
    const { memory } = this;
    let slot = this.slotIn(0, leaf);
    let above = slot;
    for (let depth = ABOVE_TOP, at; (at = memory.ref(slot)) !== leaf;) {
      depth = depthBelow(memory, at, depth);
      above = slot;
      slot = this.slotIn(at, leaf);
    }
    return above;
  }

  /** The used slot of `node` on the path of a leaf's key. Node 0 stands for the head. */
  private slotIn(node: number, leaf: number): number {
    if (node === 0) return this.head + Head.top;
    const { memory } = this;
    const label = leafLabel(memory, leaf, depthOf(memory, node));
    const slot = isNode(memory, node) ? slotFor(memory, node, label) : 0;
    if (slot !== 0 && memory.ref(slot) !== 0) return slot;
    throw memory.corrupt(`${this.object.label} has no path to the leaf at ${leaf}`);
  }

  private count(field: number, change: number): void {
    const at = this.head + field;
    this.object.setF64(at, this.memory.f64[at / 8] + change);
  }
}

import { ShmError } from '@shmkit/native';
import { alignUp, type Memory, REF_BYTES, type SharedObject } from '@shmkit/pool/internal';
import { ENDED, LABEL_COUNT, Node, nodeBytes, Shape, SLOT_BYTES } from './layout.js';
import {
  capacityOf,
  countOf,
  depthOf,
  isList,
  labelAt,
  labelsOf,
  rankOf,
  slotAt,
  slotFor,
} from './nodes.js';

const LIST_CAPACITIES = [2, 4, 8, 16, 32, 48];
/** A range is chosen over a list while it takes at most this many slots for each child. */
const RANGE_SLOTS_PER_CHILD = 3;
/** A node is rebuilt smaller when it has come to this many slots for each child. */
const SPARSE_SLOTS_PER_CHILD = 6;
/** A range begins and ends at a multiple of one of these, so that most insertions fit in place. */
const FINE_GRAIN = 4;
const COARSE_GRAIN = 16;

/** Makes and changes single nodes, inside a write. */
export class NodeEditor {
  private readonly memory: Memory;
  /** The draft of the node to build: its slot 0, and its children in order. */
  private ended = 0;
  private count = 0;
  private readonly labels = new Uint8Array(LABEL_COUNT);
  private readonly children = new Float64Array(LABEL_COUNT);

  constructor(private readonly object: SharedObject) {
    this.memory = object.memory;
  }

  /** A new node over two subtrees whose labels differ. */
  fork(depth: number, label: number, child: number, otherLabel: number, other: number): number {
    this.ended = this.count = 0;
    this.draft(label, child);
    this.draft(otherLabel, other);
    return this.build(depth);
  }

  /** Adds a child under an unused label to the node in `home`, which it replaces if that is full. */
  add(home: number, label: number, child: number): void {
    const { memory, object } = this;
    const node = memory.ref(home);
    const slot = slotFor(memory, node, label);
    const count = countOf(memory, node);
    if (slot !== 0) {
      object.setRef(slot, child);
    } else if (isList(memory, node) && count < capacityOf(memory, node)) {
      const index = rankOf(memory, node, label);
      const labels = this.saveListFrom(node, index);
      const { bytes, u32 } = memory;
      const slots = slotAt(node, 0) / SLOT_BYTES;
      for (let at = count; at >= index; at--) {
        u32[slots + at + 1] = u32[slots + at];
        bytes[labels + at] = bytes[labels + at - 1];
      }
      u32[slots + index] = child / REF_BYTES;
      bytes[labels + index - 1] = label;
    } else {
      this.draftCopyOf(node);
      this.draft(label, child);
      return this.replace(home, this.build(depthOf(memory, node)));
    }
    if (label !== ENDED) this.setCount(node, count + 1);
  }

  /** Takes a child from the node in `home`, which keeps two or more. It needs no room. */
  remove(home: number, label: number): void {
    const { memory, object } = this;
    const node = memory.ref(home);
    if (label === ENDED) return object.setRef(slotAt(node, 0), 0);
    const count = countOf(memory, node) - 1;
    if (isList(memory, node)) {
      const index = rankOf(memory, node, label);
      const labels = this.saveListFrom(node, index);
      const { bytes, u32 } = memory;
      const slots = slotAt(node, 0) / SLOT_BYTES;
      for (let at = index; at <= count; at++) {
        u32[slots + at] = u32[slots + at + 1];
        bytes[labels + at - 1] = bytes[labels + at];
      }
      u32[slots + count + 1] = 0;
    } else {
      object.setRef(slotFor(memory, node, label), 0);
    }
    this.setCount(node, count);
    if (count * SPARSE_SLOTS_PER_CHILD <= capacityOf(memory, node)) this.shrinkIfRoom(home);
  }

  /** Puts `block` in `home`, and frees what was there. */
  replace(home: number, block: number): void {
    this.object.free(this.memory.ref(home));
    this.object.setRef(home, block);
  }

  private shrinkIfRoom(home: number): void {
    const node = this.memory.ref(home);
    this.draftCopyOf(node);
    try {
      this.object.write(() => this.replace(home, this.build(depthOf(this.memory, node))));
    } catch (error) {
      // The sparse node is still sound, and the next removal from it tries again.
      const code = error instanceof ShmError && error.code;
      if (code !== 'ERR_SHM_NO_SPACE' && code !== 'ERR_SHM_LIMIT') throw error;
    }
  }

  /** Saves a list's slots from `index` on, and its labels. Returns where those are. */
  private saveListFrom(node: number, index: number): number {
    const labels = labelsOf(this.memory, node);
    const start = slotAt(node, index);
    this.object.save(start, labels + capacityOf(this.memory, node) - start);
    return labels;
  }

  private setCount(node: number, count: number): void {
    this.object.setI32(node + Node.count, count | (capacityOf(this.memory, node) << 16));
  }

  private draft(label: number, child: number): void {
    if (label === ENDED) {
      this.ended = child;
      return;
    }
    const { labels, children } = this;
    let at = this.count++;
    for (; at > 0 && labels[at - 1] > label; at--) {
      labels[at] = labels[at - 1];
      children[at] = children[at - 1];
    }
    labels[at] = label;
    children[at] = child;
  }

  private draftCopyOf(node: number): void {
    const { memory } = this;
    const capacity = capacityOf(memory, node);
    this.ended = this.count = 0;
    for (let index = 0; index <= capacity; index++) {
      const child = memory.ref(slotAt(node, index));
      if (child !== 0) this.draft(labelAt(memory, node, index), child);
    }
  }

  /** Stores the draft in the shape that suits it. */
  private build(depth: number): number {
    const { labels, children, count } = this;
    const grain = count < COARSE_GRAIN ? FINE_GRAIN : COARSE_GRAIN;
    const low = labels[0] - (labels[0] % grain);
    const span = alignUp(labels[count - 1] + 1, grain) - low;
    const isDense = count > LIST_CAPACITIES[0] && span <= count * RANGE_SLOTS_PER_CHILD;
    const listCapacity = isDense ? undefined : LIST_CAPACITIES.find((room) => room >= count);
    const shape = listCapacity === undefined ? Shape.range : Shape.list;
    const capacity = listCapacity ?? span;

    const node = this.object.allocate(nodeBytes(shape, capacity));
    const { bytes, u32 } = this.memory;
    const slots = slotAt(node, 0) / SLOT_BYTES;
    u32[(node + Node.shape) / 4] = shape | (low << 8) | (depth << 16);
    u32[(node + Node.count) / 4] = count | (capacity << 16);
    u32[slots] = this.ended / REF_BYTES;
    for (let index = 1; index <= capacity; index++) u32[slots + index] = 0;
    for (let at = 0; at < count; at++) {
      u32[slots + 1 + (shape === Shape.list ? at : labels[at] - low)] = children[at] / REF_BYTES;
      if (shape === Shape.list) bytes[slotAt(node, 1 + capacity) + at] = labels[at];
    }
    return node;
  }
}

// Reads one node. Everything here ends on torn bytes too, with any result or a throw.
import type { Memory } from '@shmkit/pool/internal';
import { ENDED, LABEL_COUNT, Node, Shape, SLOT_BYTES } from './layout.js';

/** 1 towards greater keys, -1 towards lesser ones. */
export type Direction = 1 | -1;

/** What a walk takes for the depth above the top node. */
export const ABOVE_TOP = -1;

/** Every ref that a search follows comes here first, so the block's header is known to exist. */
export function isNode(memory: Memory, block: number): boolean {
  const shape: number | undefined = memory.bytes[block + Node.shape];
  if (shape === undefined) throw memory.corrupt(`a tree refers to ${block}, outside the heap`);
  return (shape & 1) !== 0;
}

export function isList(memory: Memory, node: number): boolean {
  return memory.bytes[node + Node.shape] === Shape.list;
}

export function depthOf(memory: Memory, node: number): number {
  return memory.view.getUint16(node + Node.depth, true);
}

/** The depth of a node under one of depth `above`. As depths must rise, no descent can loop. */
export function depthBelow(memory: Memory, node: number, above: number): number {
  const depth = depthOf(memory, node);
  if (depth > above) return depth;
  throw memory.corrupt(`the tree node at ${node} is no deeper than its parent`);
}

/** Whether `block` is a node of this depth. */
export function branchesAt(memory: Memory, block: number, depth: number): boolean {
  return isNode(memory, block) && depthOf(memory, block) === depth;
}

export function countOf(memory: Memory, node: number): number {
  return memory.view.getUint16(node + Node.count, true);
}

export function capacityOf(memory: Memory, node: number): number {
  return Math.min(memory.view.getUint16(node + Node.capacity, true), LABEL_COUNT);
}

export function slotAt(node: number, index: number): number {
  return node + Node.slots + index * SLOT_BYTES;
}

/** The offset of the label of a list's first child. */
export function labelsOf(memory: Memory, node: number): number {
  return slotAt(node, 1 + capacityOf(memory, node));
}

export function labelAt(memory: Memory, node: number, index: number): number {
  if (index === 0) return ENDED;
  if (isList(memory, node)) return memory.bytes[labelsOf(memory, node) + index - 1];
  return memory.bytes[node + Node.low] + index - 1;
}

/** The index that parts the slots for lesser labels from the rest. It may be past the last slot. */
export function rankOf(memory: Memory, node: number, label: number): number {
  if (label === ENDED) return 0;
  const { bytes } = memory;
  if (!isList(memory, node)) {
    return 1 + Math.max(0, Math.min(label - bytes[node + Node.low], capacityOf(memory, node)));
  }
  const labels = labelsOf(memory, node);
  const count = countOf(memory, node);
  let lesser = 0;
  while (lesser < count && bytes[labels + lesser] < label) lesser++;
  return 1 + lesser;
}

/** The offset of the slot for `label`, which may be unused; 0 when the node has none for it. */
export function slotFor(memory: Memory, node: number, label: number): number {
  if (label === ENDED) return slotAt(node, 0);
  if (isList(memory, node)) {
    const index = rankOf(memory, node, label);
    const found = index <= countOf(memory, node) && labelAt(memory, node, index) === label;
    return found ? slotAt(node, index) : 0;
  }
  const step = label - memory.bytes[node + Node.low];
  return step >= 0 && step < capacityOf(memory, node) ? slotAt(node, 1 + step) : 0;
}

/** What a node holds under `label`, or 0. */
export function childOf(memory: Memory, node: number, label: number): number {
  const slot = slotFor(memory, node, label);
  return slot === 0 ? 0 : memory.ref(slot);
}

/** What the first used slot holds, looking from `index` on in `direction`; or 0. */
export function scan(memory: Memory, node: number, index: number, direction: Direction): number {
  const capacity = capacityOf(memory, node);
  for (let at = index; at >= 0 && at <= capacity; at += direction) {
    const child = memory.ref(slotAt(node, at));
    if (child !== 0) return child;
  }
  return 0;
}

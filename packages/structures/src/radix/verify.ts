import type { Audit, Memory, SharedObject } from '@shmkit/pool/internal';
import { Head, LABEL_COUNT, Leaf, Node, nodeBytes, Shape } from './layout.js';
import { keyBytesOf, layoutIdOf, leafBytes, leafLabel, sharedBytes } from './leaves.js';
import { ABOVE_TOP, countOf, depthOf, isNode, labelAt, slotAt } from './nodes.js';

/** A used slot. */
interface Branch {
  readonly child: number;
  readonly depth: number;
  readonly label: number;
}

/** The used slots of a node, in order; none when the node cannot be trusted. */
function branchesOf(memory: Memory, node: number, above: number, audit: Audit): Branch[] {
  const refuse = (problem: string): Branch[] => {
    audit.report(`the node at ${node} ${problem}`);
    return [];
  };
  const shape = memory.bytes[node + Node.shape];
  const capacity = memory.view.getUint16(node + Node.capacity, true);
  const low = shape === Shape.range ? memory.bytes[node + Node.low] : 0;
  if (!audit.reach(node, nodeBytes(shape, capacity))) return [];
  if (shape !== Shape.list && shape !== Shape.range) return refuse(`has the shape ${shape}`);
  if (low + capacity > LABEL_COUNT) return refuse('has slots for labels past 255');
  const depth = depthOf(memory, node);
  if (depth <= above) return refuse('is no deeper than its parent');

  const branches: Branch[] = [];
  let count = 0;
  for (let index = 0; index <= capacity; index++) {
    const child = memory.ref(slotAt(node, index));
    if (child === 0) continue;
    const label = labelAt(memory, node, index);
    if (index > 0) count++;
    if (shape === Shape.list && index !== count) return refuse('has a gap in its list');
    if (label <= (branches.at(-1)?.label ?? -Infinity)) return refuse('has labels out of order');
    branches.push({ child, depth, label });
  }
  if (count !== countOf(memory, node)) return refuse(`miscounts its ${count} children`);
  if (branches.length < 2) return refuse('does not branch');
  return branches;
}

/** Checks the tree whose head is at `head`, and hands each sound leaf to `onLeaf` in order. */
export function verifyTree(
  object: SharedObject,
  head: number,
  audit: Audit,
  onLeaf?: (leaf: number) => void,
): void {
  const { memory } = object;
  const layoutCount = object.layouts.all().length;
  const found = { leafCount: 0, nodeCount: 0 };
  const top = memory.ref(head + Head.top);
  const stack: Branch[] = top === 0 ? [] : [{ child: top, depth: ABOVE_TOP, label: 0 }];
  /** The branches taken since the last leaf. */
  const taken: Branch[] = [];
  let previous = 0;
  for (let branch; (branch = stack.pop());) {
    const { child } = branch;
    memory.assertInHeap(child, Leaf.key, 'a node or leaf');
    if (branch.depth !== ABOVE_TOP) taken.push(branch);
    if (isNode(memory, child)) {
      found.nodeCount++;
      stack.push(...branchesOf(memory, child, branch.depth, audit).reverse());
      continue;
    }
    if (audit.reach(child, leafBytes(memory, child))) {
      // A key has the labels of its path, and parts from the key before just where their paths do.
      const keyBytes = keyBytesOf(memory, child);
      const isPlaced =
        taken.every(({ depth, label }) => leafLabel(memory, child, depth) === label) &&
        (previous === 0 ||
          sharedBytes(memory, previous, memory.bytes, child + Leaf.key, keyBytes) ===
            taken[0].depth);
      if (!isPlaced) audit.report(`the key of the leaf at ${child} does not belong where it is`);
      const layoutId = layoutIdOf(memory, child);
      if (layoutId < 1 || layoutId > layoutCount) {
        audit.report(`the leaf at ${child} has the unknown layout ${layoutId}`);
      }
      onLeaf?.(child);
      found.leafCount++;
      previous = child;
    }
    taken.length = 0;
  }
  for (const [field, what] of [
    ['leafCount', 'entries'],
    ['nodeCount', 'nodes'],
  ] as const) {
    const counted = memory.f64[(head + Head[field]) / 8];
    if (counted !== found[field]) {
      audit.report(`it counts ${counted} ${what} but has ${found[field]}`);
    }
  }
}

import { Leaf } from './layout.js';
import { layoutIdOf } from './leaves.js';
import { ABOVE_TOP, capacityOf, depthBelow, isNode, slotAt } from './nodes.js';
import type { RadixTree } from './radix-tree.js';

/** Calls `visit` with `top` and every node and leaf under it, the leaves in the order of their keys. */
export function forEachBlock(tree: RadixTree, top: number, visit: (block: number) => void): void {
  const { memory, object } = tree;
  // Torn refs may lead anywhere. Rising depths bound the stack, and this bounds the time.
  let budget = Math.min(tree.leafCount + tree.nodeCount, memory.byteLength / Leaf.key);
  const blocks = top === 0 ? [] : [top];
  const depthsAbove = [ABOVE_TOP];
  for (let block; (block = blocks.pop()) !== undefined;) {
    const above = depthsAbove.pop() as number;
    if (!(budget-- > 0)) throw memory.corrupt(`${object.label} has more blocks than it counts`);
    memory.assertInHeap(block, Leaf.key, 'a tree node or leaf');
    visit(block);
    if (!isNode(memory, block)) continue;
    const depth = depthBelow(memory, block, above);
    for (let index = capacityOf(memory, block); index >= 0; index--) {
      const child = memory.ref(slotAt(block, index));
      if (child === 0) continue;
      blocks.push(child);
      depthsAbove.push(depth);
    }
  }
}

export function forEachLeaf(tree: RadixTree, visit: (leaf: number) => void): void {
  forEachBlock(tree, tree.top, (block) => {
    if (!isNode(tree.memory, block)) visit(block);
  });
}

/** The layouts that the tree's values are in. Call it under the lock. */
export function layoutsInUse(tree: RadixTree): Set<number> {
  const ids = new Set<number>();
  forEachLeaf(tree, (leaf) => ids.add(layoutIdOf(tree.memory, leaf)));
  return ids;
}

import { ALLOCATOR_STATE } from '../file/layout.js';
import { BoundaryTagAllocator } from './boundary-tag.js';
import { FreeLists } from './free-lists.js';
import { blockSize } from './layout.js';

/**
 * First fit: the lowest address with room, which keeps blocks packed toward the start. Its state is
 * the head of one unordered list, so freeing takes constant time and allocating reads every free block.
 */
export class SimpleAllocator extends BoundaryTagAllocator {
  private readonly lists = new FreeLists(this.memory, this.journal, ALLOCATOR_STATE, 1);

  protected find(size: number): number {
    let lowest = 0;
    for (const block of this.lists.blocksOf(0)) {
      if ((lowest === 0 || block < lowest) && blockSize(this.memory, block) >= size) lowest = block;
    }
    return lowest;
  }

  protected list(block: number): void {
    this.lists.push(0, block);
  }

  protected unlist(block: number): void {
    this.lists.remove(0, block);
  }

  protected verifyLists(free: Set<number>, report: (problem: string) => void): void {
    this.lists.verify(free, () => 0, report);
  }
}

import type { Memory } from '../file/memory.js';
import type { Journal } from '../transaction/journal.js';
import { Block, BLOCK_HEADER_BYTES, blockSize, blockTag, Tag } from './layout.js';

const LINK_BYTES = 8;
const HEADER_WORDS = BLOCK_HEADER_BYTES / 4;
const HEAD_WORDS = HEADER_WORDS + LINK_BYTES / 4;

/** Doubly linked lists of free blocks, whose heads are an array of refs. */
export class FreeLists {
  constructor(
    private readonly memory: Memory,
    private readonly journal: Journal,
    private readonly headsOffset: number,
    private readonly listCount: number,
  ) {}

  first(list: number): number {
    const first = this.memory.ref(this.headsOffset + list * 4);
    return first === 0 ? 0 : this.checked(first);
  }

  /** The back link is checked too, so a damaged list cannot loop. */
  next(block: number): number {
    const next = this.checked(this.memory.ref(block + Block.nextFree));
    if (next !== 0 && this.memory.ref(next + Block.previousFree) !== block) {
      throw this.memory.corrupt(`the free block at ${next} does not link back to ${block}`);
    }
    return next;
  }

  /** The blocks of a list, in its order. */
  *blocksOf(list: number): Generator<number> {
    const first = this.first(list);
    for (let block = first; block !== 0;) {
      yield block;
      block = this.next(block);
      if (block === first) throw this.memory.corrupt(`free list ${list} is linked in a loop`);
    }
  }

  push(list: number, block: number): void {
    const { journal } = this;
    const first = this.first(list);
    journal.setRef(block + Block.nextFree, first);
    journal.setRef(block + Block.previousFree, 0);
    if (first !== 0) journal.setRef(first + Block.previousFree, block);
    journal.setRef(this.headsOffset + list * 4, block);
  }

  /** Also saves the block's header and links, which are about to be overwritten. */
  remove(list: number, block: number): void {
    const { journal } = this;
    const next = this.next(this.checked(block));
    const previous = this.checked(this.memory.ref(block + Block.previousFree));
    journal.saveWords(block / 4 - HEADER_WORDS, HEAD_WORDS);
    if (next !== 0) journal.setRef(next + Block.previousFree, previous);
    journal.setRef(previous === 0 ? this.headsOffset + list * 4 : previous + Block.nextFree, next);
  }

  /** Checks that the lists hold exactly `freeBlocks`, each in the list for its size. */
  verify(
    freeBlocks: Set<number>,
    listFor: (size: number) => number,
    report: (problem: string) => void,
  ): void {
    for (let list = 0; list < this.listCount; list++) {
      for (const block of this.blocksOf(list)) {
        if (!freeBlocks.delete(block)) report(`free list ${list} holds a stray block at ${block}`);
        else if (listFor(blockSize(this.memory, block)) !== list) {
          report(`the free block at ${block} is in the wrong list`);
        }
      }
    }
    for (const block of freeBlocks) report(`the free block at ${block} is in no list`);
  }

  private checked(block: number): number {
    if (block === 0) return 0;
    const { memory } = this;
    const size = blockSize(memory, block);
    memory.assertInHeap(block - BLOCK_HEADER_BYTES, size, 'a free block');
    if (blockTag(memory, block) !== Tag.free || size < BLOCK_HEADER_BYTES + LINK_BYTES) {
      throw memory.corrupt(`the block at ${block} is listed as free but is not`);
    }
    return block;
  }
}

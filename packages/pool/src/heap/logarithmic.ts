import { alignUp, ALLOCATOR_STATE, Header, HEAP_START, REF_BYTES } from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import type { Journal } from '../transaction/journal.js';
import type { Allocator } from './allocator.js';
import { FreeLists } from './free-lists.js';
import { Block, BLOCK_HEADER_BYTES, blockSize, blockTag, Tag, TAG_SHIFT } from './layout.js';

/** State, from ALLOCATOR_STATE: 32 refs, the list of free blocks of 8 << n bytes at index n. */
const LIST_COUNT = 32;
const MIN_BLOCK_BYTES = 16;

function listFor(size: number): number {
  return 31 - Math.clz32(size / REF_BYTES);
}

function sizeFor(byteLength: number): number {
  let size = MIN_BLOCK_BYTES;
  while (size < byteLength + BLOCK_HEADER_BYTES) size *= 2;
  return size;
}

/** A buddy allocator. A block is a power of two long, and starts at a multiple of that in the file. */
export class LogarithmicAllocator implements Allocator {
  private readonly lists: FreeLists;

  constructor(
    private readonly memory: Memory,
    private readonly journal: Journal,
  ) {
    this.lists = new FreeLists(memory, journal, ALLOCATOR_STATE, LIST_COUNT);
  }

  initialize(heapEnd: number): void {
    this.extend(HEAP_START, heapEnd);
  }

  allocate(byteLength: number, tag: number): number {
    const size = sizeFor(byteLength);
    for (let found = size; found < 2 ** LIST_COUNT * REF_BYTES; found *= 2) {
      const block = this.lists.first(listFor(found));
      if (block === 0) continue;
      if (blockSize(this.memory, block) !== found) {
        throw this.memory.corrupt(`the free block at ${block} is in the wrong list`);
      }
      this.lists.remove(listFor(found), block);
      for (let half = found / 2; half >= size; half /= 2) this.makeFree(block + half, half);
      this.setHeader(block, size, tag);
      return block;
    }
    return 0;
  }

  free(block: number): number {
    const size = blockSize(this.memory, block);
    this.setHeader(block, 0, Tag.free);
    return this.merge(block, size, this.memory.wide(Header.heapEnd));
  }

  endNeededFor(byteLength: number, heapEnd: number): number {
    const size = sizeFor(byteLength);
    return alignUp(heapEnd, size) + size;
  }

  extend(oldEnd: number, newEnd: number): void {
    for (let start = oldEnd; start < newEnd;) {
      let size = MIN_BLOCK_BYTES;
      while (start % (size * 2) === 0 && start + size * 2 <= newEnd) size *= 2;
      this.merge(start + BLOCK_HEADER_BYTES, size, start + size);
      start += size;
    }
  }

  verify(blocks: Iterable<number>, report: (problem: string) => void): void {
    const free = new Set<number>();
    for (const block of blocks) {
      const size = blockSize(this.memory, block);
      if (size !== sizeFor(size - BLOCK_HEADER_BYTES) || block % size !== BLOCK_HEADER_BYTES) {
        report(`the block at ${block} has the impossible size ${size}`);
      }
      if (blockTag(this.memory, block) === Tag.free) free.add(block);
    }
    this.lists.verify(free, listFor, report);
  }

  /** Frees a block, joined with its buddy for as long as that is free and ends by `heapEnd`. */
  private merge(first: number, firstSize: number, heapEnd: number): number {
    const { memory } = this;
    let block = first;
    let size = firstSize;
    for (; ; size *= 2) {
      const buddy = block % (size * 2) === BLOCK_HEADER_BYTES ? block + size : block - size;
      const exists = buddy > HEAP_START && buddy - BLOCK_HEADER_BYTES + size <= heapEnd;
      if (!exists || blockTag(memory, buddy) !== Tag.free || blockSize(memory, buddy) !== size)
        break;
      this.lists.remove(listFor(size), buddy);
      block = Math.min(block, buddy);
    }
    this.makeFree(block, size);
    return block + size;
  }

  private makeFree(block: number, size: number): void {
    this.setHeader(block, size, Tag.free);
    this.lists.push(listFor(size), block);
  }

  private setHeader(block: number, size: number, tag: number): void {
    this.journal.setRef(block + Block.size, size);
    this.journal.setI32(block + Block.tag, tag << TAG_SHIFT);
  }
}

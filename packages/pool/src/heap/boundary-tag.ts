import { alignUp, HEAP_START, REF_BYTES } from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import type { Journal } from '../transaction/journal.js';
import type { Allocator } from './allocator.js';
import {
  Block,
  BLOCK_HEADER_BYTES,
  blockSize,
  blockTag,
  PREVIOUS_IS_FREE,
  Tag,
  TAG_SHIFT,
} from './layout.js';

/** A header, two links and the repeated size. */
const MIN_BLOCK_BYTES = 24;
/** Where the block before this one repeats its size, when it is free. */
export const PREVIOUS_SIZE = -BLOCK_HEADER_BYTES - 4;

export function sizeFor(byteLength: number): number {
  return Math.max(MIN_BLOCK_BYTES, alignUp(byteLength, REF_BYTES) + BLOCK_HEADER_BYTES);
}

/** Splits blocks to size, and merges free neighbours at once. A subclass chooses the block. */
export abstract class BoundaryTagAllocator implements Allocator {
  constructor(
    protected readonly memory: Memory,
    protected readonly journal: Journal,
  ) {}

  /** A free block of at least `size` bytes, or 0. It must find one that was just listed. */
  protected abstract find(size: number): number;
  protected abstract list(block: number, size: number): void;
  protected abstract unlist(block: number, size: number): void;
  protected abstract verifyLists(free: Set<number>, report: (problem: string) => void): void;

  initialize(heapEnd: number): void {
    this.setHeader(heapEnd, BLOCK_HEADER_BYTES, Tag.end << TAG_SHIFT);
    this.makeFree(HEAP_START + BLOCK_HEADER_BYTES, heapEnd - HEAP_START - BLOCK_HEADER_BYTES);
  }

  allocate(byteLength: number, tag: number): number {
    const size = sizeFor(byteLength);
    const block = this.find(size);
    if (block !== 0) this.carve(block, size, tag);
    return block;
  }

  free(block: number): number {
    const { memory } = this;
    let start = block;
    let end = block + blockSize(memory, block);
    if (blockTag(memory, end) === Tag.free) end += this.take(end);
    if (this.followsFree(block)) {
      start -= memory.ref(block + PREVIOUS_SIZE);
      if (start + this.take(start) !== block) {
        throw memory.corrupt(`the free block before ${block} has two sizes`);
      }
      this.setHeader(block, 0, Tag.free);
    }
    this.makeFree(start, end - start);
    return end;
  }

  endNeededFor(byteLength: number, heapEnd: number): number {
    const lastFreeBytes = this.followsFree(heapEnd) ? this.memory.ref(heapEnd + PREVIOUS_SIZE) : 0;
    return heapEnd + Math.max(MIN_BLOCK_BYTES, sizeFor(byteLength) - lastFreeBytes);
  }

  /** The old end marker becomes a block that spans the new bytes, and is freed. */
  extend(oldEnd: number, newEnd: number): void {
    this.setHeader(newEnd, BLOCK_HEADER_BYTES, Tag.end << TAG_SHIFT);
    this.journal.setRef(oldEnd + Block.size, newEnd - oldEnd);
    this.free(oldEnd);
  }

  verify(blocks: Iterable<number>, report: (problem: string) => void): void {
    const { memory } = this;
    const free = new Set<number>();
    let previousIsFree = false;
    let tag: number = Tag.free;
    for (const block of blocks) {
      const size = blockSize(memory, block);
      tag = blockTag(memory, block);
      if (this.followsFree(block) !== previousIsFree) {
        report(`the block at ${block} is wrong about the block before it`);
      }
      if (tag === Tag.free) {
        free.add(block);
        if (previousIsFree) report(`the free block at ${block} is not merged with its neighbour`);
        if (memory.ref(block + size + PREVIOUS_SIZE) !== size) {
          report(`the free block at ${block} has two sizes`);
        }
      }
      previousIsFree = tag === Tag.free;
    }
    if (tag !== Tag.end) report('the heap has no end marker');
    this.verifyLists(free, report);
  }

  /** Takes a free block, and frees again what it has beyond `size`. */
  private carve(block: number, size: number, tag: number): void {
    const found = this.take(block);
    if (found - size >= MIN_BLOCK_BYTES) {
      this.setHeader(block, size, tag << TAG_SHIFT);
      this.makeFree(block + size, found - size);
    } else {
      this.setHeader(block, found, tag << TAG_SHIFT);
      this.setPreviousIsFree(block + found, 0);
    }
  }

  /** Takes a free block out of its list, and returns its size. */
  private take(block: number): number {
    const size = blockSize(this.memory, block);
    this.unlist(block, size);
    this.journal.saveWords((block + size + PREVIOUS_SIZE) / 4, 1);
    return size;
  }

  private makeFree(block: number, size: number): void {
    this.setHeader(block, size, Tag.free);
    this.journal.setRef(block + size + PREVIOUS_SIZE, size);
    this.setPreviousIsFree(block + size, PREVIOUS_IS_FREE);
    this.list(block, size);
  }

  private setHeader(block: number, size: number, tagWord: number): void {
    const index = (block + Block.size) / 4;
    this.journal.saveWords(index, 2);
    this.memory.i32[index] = size / REF_BYTES;
    this.memory.i32[index + 1] = tagWord;
  }

  private followsFree(block: number): boolean {
    return (this.memory.i32[(block + Block.tag) / 4] & PREVIOUS_IS_FREE) !== 0;
  }

  private setPreviousIsFree(block: number, flag: number): void {
    const word = this.memory.i32[(block + Block.tag) / 4];
    if ((word & PREVIOUS_IS_FREE) !== flag) {
      this.journal.setI32(block + Block.tag, word ^ PREVIOUS_IS_FREE);
    }
  }
}

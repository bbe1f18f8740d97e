import * as file from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import type { Journal } from '../transaction/journal.js';
import type { Allocator } from './allocator.js';
import * as layout from './layout.js';

// The engine folds a module's private constants, and looks an import up at every use.
const { HEAP_START, REF_BYTES } = file;
const { Block, BLOCK_HEADER_BYTES, blockSize, blockTag, PREVIOUS_IS_FREE, Tag, TAG_SHIFT } = layout;

// Indexes of words.
const SIZE = Block.size / 4;
const TAG = Block.tag / 4;
const NEXT = Block.nextFree / 4;
const PREVIOUS = Block.previousFree / 4;

/** A header, two links and the repeated size. */
const MIN_BLOCK_BYTES = 24;
/** Where the block before this one repeats its size, when it is free. */
const PREVIOUS_SIZE = -BLOCK_HEADER_BYTES - 4;

function sizeFor(byteLength: number): number {
  return Math.max(
    MIN_BLOCK_BYTES,
    Math.ceil(byteLength / REF_BYTES) * REF_BYTES + BLOCK_HEADER_BYTES,
  );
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
  /** The offset of the head of the list that takes both sizes; 0 when no list does. */
  protected abstract sharedHead(size: number, otherSize: number): number;
  protected abstract verifyLists(free: Set<number>, report: (problem: string) => void): void;

  initialize(heapEnd: number): void {
    this.setHeader(heapEnd, BLOCK_HEADER_BYTES, Tag.end << TAG_SHIFT);
    this.makeFree(HEAP_START + BLOCK_HEADER_BYTES, heapEnd - HEAP_START - BLOCK_HEADER_BYTES);
  }

  allocate(byteLength: number, tag: number): number {
    const size = sizeFor(byteLength);
    const block = this.find(size);
    if (block !== 0 && !this.shave(block, size, tag)) this.carve(block, size, tag);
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

  /**
   * The usual case in a growing pool, at a quarter of the journal entries of `carve`: the block is
   * alone in its list, and its rest belongs there too. False, with nothing changed, in any other.
   */
  private shave(block: number, size: number, tag: number): boolean {
    const { journal } = this;
    const { u32 } = this.memory;
    const front = block / 4;
    const found = u32[front + SIZE] * REF_BYTES;
    const restSize = found - size;
    if (restSize < MIN_BLOCK_BYTES || u32[front + NEXT] !== 0 || u32[front + PREVIOUS] !== 0) {
      return false;
    }
    const head = this.sharedHead(found, restSize);
    if (head === 0) return false;
    journal.saveWords(front + SIZE, PREVIOUS - SIZE + 1);
    journal.setRef(head, block + size);
    journal.setRef(block + found + PREVIOUS_SIZE, restSize);
    u32[front + SIZE] = size / REF_BYTES;
    u32[front + TAG] = tag << TAG_SHIFT;
    // These lie inside what was free, where a rollback needs nothing.
    const rest = front + size / 4;
    u32[rest + SIZE] = restSize / REF_BYTES;
    u32[rest + TAG] = u32[rest + NEXT] = u32[rest + PREVIOUS] = 0;
    return true;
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
    const index = block / 4 + SIZE;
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

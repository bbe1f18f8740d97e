import { ShmError } from '@shmkit/native';
import type { Identity } from '../file/identity.js';
import * as file from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import { wholePages } from '../file/open.js';
import type { Journal } from '../transaction/journal.js';
import type { Allocator } from './allocator.js';
import { createAllocator } from './allocators.js';
import * as layout from './layout.js';

const { alignUp, Header, HEAP_START, PAGE_BYTES } = file;
const { Block, BLOCK_HEADER_BYTES, blockSize, blockTag, Tag, TAG_SHIFT } = layout;

/** Committing memory takes time under the lock, so a large pool grows in steps of this size. */
const MAX_GROWTH_BYTES = 32 * 1024 * 1024;
const USED_BYTES = Header.usedBytes;

/** The pool's blocks: an allocator, growth when it runs out, and the count of bytes in use. */
export class Heap {
  readonly allocator: Allocator;

  constructor(
    private readonly path: string,
    private readonly identity: Identity,
    private readonly memory: Memory,
    private readonly journal: Journal,
  ) {
    this.allocator = createAllocator(identity.allocator, memory, journal);
  }

  get end(): number {
    return this.memory.wide(Header.heapEnd);
  }

  get usedBytes(): number {
    return this.memory.f64[USED_BYTES / 8];
  }

  /** The payload holds whatever was there before. */
  allocate(byteLength: number, tag: number): number {
    if (!(byteLength < this.identity.maxSize - HEAP_START)) throw this.full(byteLength);
    let block = this.allocator.allocate(byteLength, tag);
    if (block === 0) {
      this.growFor(byteLength);
      block = this.allocator.allocate(byteLength, tag);
      if (block === 0) throw this.memory.corrupt('its allocator finds no room after growing');
    }
    this.journal.setF64(USED_BYTES, this.usedBytes + blockSize(this.memory, block));
    return block;
  }

  /** Frees at once; returns a later block, with none in use before it. */
  free(block: number): number {
    this.journal.setF64(USED_BYTES, this.usedBytes - this.checkedSize(block));
    return this.allocator.free(block);
  }

  retag(block: number, tag: number): void {
    const flags = this.memory.i32[(block + Block.tag) / 4] & ((1 << TAG_SHIFT) - 1);
    this.journal.setI32(block + Block.tag, (tag << TAG_SHIFT) | flags);
  }

  /** The size of a block with its header. Throws when no block can be there. */
  checkedSize(block: number): number {
    const size = blockSize(this.memory, block);
    const start = block - BLOCK_HEADER_BYTES;
    if (size > 0 && start >= HEAP_START && start + size <= this.end) return size;
    throw this.memory.corrupt(`the block at ${block} has the impossible size ${size}`);
  }

  /** Every block in address order, free ones too. */
  *blocks(): Generator<number> {
    let block = HEAP_START + BLOCK_HEADER_BYTES;
    for (; block <= this.end; block += blockSize(this.memory, block)) {
      this.checkedSize(block);
      yield block;
    }
  }

  /** Frees every block whose tag is chosen, calling `afterEach` between them. */
  sweep(isChosen: (tag: number) => boolean, afterEach: () => void): void {
    for (let block = HEAP_START + BLOCK_HEADER_BYTES; block <= this.end;) {
      const tag = blockTag(this.memory, block);
      if (tag >= Tag.firstObject && isChosen(tag)) {
        block = this.free(block);
        afterEach();
      } else {
        block += this.checkedSize(block);
      }
    }
  }

  /** The file's growth is never undone. After a rollback the next growth finds it already there. */
  private growFor(byteLength: number): void {
    const { end, memory } = this;
    const maxEnd = wholePages(this.identity.maxSize);
    const neededEnd = alignUp(this.allocator.endNeededFor(byteLength, end), PAGE_BYTES);
    if (!(neededEnd <= maxEnd)) throw this.full(byteLength);
    const roomyEnd = Math.min(wholePages(end + Math.min(end / 2, MAX_GROWTH_BYTES)), maxEnd);
    try {
      memory.grow(Math.max(neededEnd, roomyEnd));
    } catch (error) {
      if (neededEnd >= roomyEnd) throw error;
      memory.grow(neededEnd);
    }
    const newEnd = wholePages(memory.byteLength);
    this.journal.setF64(Header.heapEnd, newEnd);
    this.allocator.extend(end, newEnd);
  }

  private full(byteLength: number): ShmError {
    return new ShmError(
      'ERR_SHM_NO_SPACE',
      `${this.path} has no room for ${byteLength} more bytes: it uses ${this.usedBytes} and its maxSize is ${this.identity.maxSize}. Delete something, or create it with a larger maxSize.`,
    );
  }
}

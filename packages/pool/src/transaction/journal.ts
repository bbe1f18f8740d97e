import * as file from '../file/layout.js';
import type { Memory } from '../file/memory.js';

const { Header, HEAP_START, JOURNAL_START, REF_BYTES } = file;

/**
 * The journal is a stack of entries, read from the top down:
 *
 *   n x i32  the words as they were
 *   u32      floor(their byte offset / 8)
 *   i32      n << 1 | 1 when they begin in the upper half of those 8 bytes
 *
 * An entry with n = 0 starts a later chunk, and its offset is the top of the chunk before.
 */
const TRAILER_WORDS = 2;
const TOP = Header.journalTop / 8;
const BOTTOM = JOURNAL_START / 4;
const FIRST_LIMIT = HEAP_START / 4;

export const MAX_ENTRY_BYTES = 4096;

/**
 * The undo log. Each change saves the old words, then moves the top, then writes. A kill keeps the
 * stores that were made, in program order, so no barrier is needed. The caller sees to it that there
 * is room.
 */
export class Journal {
  /** A word index. Valid only under the lock. */
  top = BOTTOM;
  private limit = FIRST_LIMIT;
  private readonly earlierLimits: number[] = [];

  constructor(private readonly memory: Memory) {}

  get roomBytes(): number {
    return (this.limit - this.top) * 4;
  }

  /** Whether shared memory holds entries: ours, or those of a holder who died. */
  get hasEntries(): boolean {
    return this.memory.f64[TOP] !== BOTTOM * 4;
  }

  setI32(byteOffset: number, value: number): void {
    const { i32 } = this.memory;
    const index = byteOffset / 4;
    i32[this.top] = i32[index];
    this.seal(this.top + 1, index, 1);
    i32[index] = value;
  }

  setRef(byteOffset: number, target: number): void {
    this.setI32(byteOffset, target / REF_BYTES);
  }

  setF64(byteOffset: number, value: number): void {
    const { i32, f64 } = this.memory;
    const { top } = this;
    const index = byteOffset / 4;
    i32[top] = i32[index];
    i32[top + 1] = i32[index + 1];
    this.seal(top + 2, index, 2);
    f64[index / 2] = value;
  }

  /** Saves at most MAX_ENTRY_BYTES, which the caller may then write as it likes. */
  saveWords(index: number, count: number): void {
    const { i32 } = this.memory;
    const { top } = this;
    for (let word = 0; word < count; word++) i32[top + word] = i32[index + word];
    this.seal(top + count, index, count);
  }

  /** Goes on in another chunk. */
  continueIn(byteOffset: number, byteLength: number): void {
    this.earlierLimits.push(this.limit);
    this.limit = (byteOffset + byteLength) / 4;
    this.seal(byteOffset / 4, this.top, 0);
  }

  /** The commit point: forgets every entry with one store. */
  clear(): void {
    this.moveTop(BOTTOM);
    if (this.limit === FIRST_LIMIT) return;
    this.limit = FIRST_LIMIT;
    this.earlierLimits.length = 0;
  }

  /** Undoes every entry in shared memory, whoever wrote it. */
  undoAll(): void {
    this.top = this.memory.wide(Header.journalTop) / 4;
    this.undoTo(BOTTOM);
    this.clear();
  }

  /** Undoes the entries made since `top` was `mark`. Can be killed and repeated at any point. */
  undoTo(mark: number): void {
    const { i32, u32 } = this.memory;
    for (let budget = i32.length; this.top !== mark;) {
      const { top } = this;
      const count = i32[top - 1] >>> 1;
      const index = u32[top - 2] * 2 + (i32[top - 1] & 1);
      const start = top - TRAILER_WORDS - count;
      budget -= TRAILER_WORDS + count;
      const inBounds =
        start >= BOTTOM && index >= Header.heapEnd / 4 && index + count <= i32.length;
      if (!inBounds || count > MAX_ENTRY_BYTES / 4 || budget < 0) {
        throw this.memory.corrupt(`its journal has an impossible entry at ${top * 4}`);
      }
      for (let word = 0; word < count; word++) i32[index + word] = i32[start + word];
      if (count === 0) this.limit = this.earlierLimits.pop() ?? FIRST_LIMIT;
      this.moveTop(count === 0 ? index : start);
    }
  }

  private seal(at: number, index: number, count: number): void {
    const { i32, f64 } = this.memory;
    const half = index & 1;
    i32[at] = (index - half) / 2;
    i32[at + 1] = (count << 1) | half;
    this.top = at + TRAILER_WORDS;
    f64[TOP] = (at + TRAILER_WORDS) * 4;
  }

  private moveTop(top: number): void {
    this.top = top;
    this.memory.f64[TOP] = top * 4;
  }
}

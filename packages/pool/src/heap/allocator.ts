/**
 * Finds room in the heap. It makes every change through the journal, at most ALLOCATOR_JOURNAL_BYTES
 * in one call. It also saves each word of its own that ends up inside a payload, since owners fill
 * a new block without the journal.
 */
export interface Allocator {
  /** Lays out an empty heap that ends at `heapEnd`. */
  initialize(heapEnd: number): void;
  /** The payload's offset, a multiple of 8; 0 when no free block is large enough. */
  allocate(byteLength: number, tag: number): number;
  /** Returns the block that follows the free block which this one has become part of. */
  free(block: number): number;
  /** How far the heap must reach for `allocate(byteLength)` to succeed. */
  endNeededFor(byteLength: number, heapEnd: number): number;
  /** Takes in the bytes that the heap has grown by. Both ends are whole pages. */
  extend(oldEnd: number, newEnd: number): void;
  /** Checks its own records against `blocks`, every block of the heap in order. */
  verify(blocks: Iterable<number>, report: (problem: string) => void): void;
}

export const ALLOCATOR_JOURNAL_BYTES = 16 * 1024;

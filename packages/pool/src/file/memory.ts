import type { ShmError } from '@shmkit/native';
import { corruptPool } from './identity.js';
import * as layout from './layout.js';

const { Header, HEAP_START, REF_BYTES } = layout;

export const MAX_TEXT_BYTES = 16 * 1024 * 1024;
const HEAP_END = Header.heapEnd / 8;

/** The part of a `Segment` that holds a pool's bytes. */
export interface Backing {
  readonly path: string;
  readonly buffer: ArrayBuffer;
  refresh(): unknown;
  grow(size: number): unknown;
}

/**
 * Views of a whole pool. They are replaced when it grows, so read them from here after anything that
 * may allocate. An older view stays valid for the bytes that it covers.
 *
 * Offsets reach 2^35: index with `offset / 4`, never `offset >> 2`.
 */
export class Memory {
  i32!: Int32Array;
  u32!: Uint32Array;
  f64!: Float64Array;
  bytes!: Buffer;
  view!: DataView;
  byteLength = 0;

  constructor(private readonly backing: Backing) {
    this.remap();
  }

  /** Follows growth by other participants. Cheap when there was none. */
  sync(): void {
    if (!(this.f64[HEAP_END] <= this.byteLength)) this.refresh();
  }

  refresh(): void {
    // The file grows before the heap does, so read the heap's end first.
    const heapEnd = this.f64[HEAP_END];
    this.backing.refresh();
    this.remap();
    if (!(heapEnd <= this.byteLength && heapEnd > HEAP_START && heapEnd % REF_BYTES === 0)) {
      throw this.corrupt(`its heap ends at ${heapEnd} but the file has ${this.byteLength} bytes`);
    }
  }

  grow(byteLength: number): void {
    this.backing.grow(byteLength);
    this.remap();
  }

  /** The byte offset that the ref at `byteOffset` holds; 0 for none. */
  ref(byteOffset: number): number {
    return this.u32[byteOffset / 4] * REF_BYTES;
  }

  /**
   * The offset or size in the f64 at `byteOffset`, as an integer to the engine too. One float among
   * the offsets turns the arithmetic of every function that it reaches into floating point.
   */
  wide(byteOffset: number): number {
    const value = this.f64[byteOffset / 8];
    return Number.isInteger(value) ? Math.trunc(value) : value;
  }

  /** Throws unless the range, which was read from shared memory, lies in the heap. */
  assertInHeap(byteOffset: number, byteLength: number, what: string): void {
    if (byteOffset + byteLength > this.byteLength) this.sync();
    const fits = byteLength >= 0 && byteOffset + byteLength <= this.byteLength;
    if (!(fits && byteOffset >= HEAP_START && byteOffset % REF_BYTES === 0)) {
      throw this.outside(byteOffset, byteLength, what);
    }
  }

  /**
   * The blocks of a singly linked list whose head is the ref at `headOffset` and whose links lie at
   * `linkOffset` in each block of at least `blockBytes`. A damaged list throws.
   */
  chain(headOffset: number, linkOffset: number, blockBytes: number, what: string): number[] {
    const blocks = new Set<number>();
    for (let at = this.ref(headOffset); at !== 0; at = this.ref(at + linkOffset)) {
      this.assertInHeap(at, blockBytes, what);
      if (blocks.has(at)) throw this.corrupt(`${what} is linked in a loop`);
      blocks.add(at);
    }
    return [...blocks];
  }

  /** Stored UTF-8 text: a name, settings or a layout. */
  text(byteOffset: number, byteLength: number): string {
    if (byteLength > MAX_TEXT_BYTES) throw this.corrupt(`it holds a text of ${byteLength} bytes`);
    return Buffer.from(this.bytes.buffer, byteOffset, byteLength).toString();
  }

  corrupt(problem: string): ShmError {
    return corruptPool(this.backing.path, problem);
  }

  private outside(byteOffset: number, byteLength: number, what: string): ShmError {
    return this.corrupt(`${what} lies outside the heap (${byteLength} bytes at ${byteOffset})`);
  }

  private remap(): void {
    const { buffer } = this.backing;
    if (buffer.byteLength === this.byteLength) return;
    const words = Math.floor(buffer.byteLength / 8) * 2;
    this.i32 = new Int32Array(buffer, 0, words);
    this.u32 = new Uint32Array(buffer, 0, words);
    this.f64 = new Float64Array(buffer, 0, words / 2);
    this.bytes = Buffer.from(buffer);
    this.view = new DataView(buffer);
    this.byteLength = buffer.byteLength;
  }
}

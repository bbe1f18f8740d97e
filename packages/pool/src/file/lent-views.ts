import { Segment } from '@shmkit/native';
import { openWindow } from '@shmkit/native/internal';
import type { Backing } from './memory.js';

/**
 * Views for users. They lie on a buffer of their own, because users can detach it, as a stream's
 * reader does with the view that it fills, and the pool's own views must outlast that.
 */
export class LentViews {
  private buffer = new ArrayBuffer(0);

  constructor(private readonly backing: Backing) {}

  /** The pool's views must cover the range already. */
  of(byteOffset: number, byteLength: number): Uint8Array {
    if (byteOffset + byteLength > this.buffer.byteLength) {
      const { backing } = this;
      // Only tools hold a private copy, and they transfer nothing.
      this.buffer =
        backing instanceof Segment ? openWindow(backing, 0, backing.size).buffer : backing.buffer;
    }
    return new Uint8Array(this.buffer, byteOffset, byteLength);
  }
}

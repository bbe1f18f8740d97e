import type { Memory } from '@shmkit/pool/internal';
import type { Region } from '@shmkit/serialize/internal';

/** Up to this length a loop copies faster than a call into the runtime. */
const MAX_LOOPED_BYTES = 192;

/** Private memory that a stored value is copied to before it is decoded. */
export class Inbox implements Region {
  readonly view: DataView;
  readonly bytes: Buffer;
  private readonly words: Int32Array;

  constructor(readonly capacity: number) {
    this.words = new Int32Array(Math.ceil(capacity / 4));
    this.bytes = Buffer.from(this.words.buffer);
    this.view = new DataView(this.words.buffer);
  }

  fill(memory: Memory, byteOffset: number, byteLength: number): void {
    if (byteLength > MAX_LOOPED_BYTES) {
      this.bytes.set(new Uint8Array(memory.bytes.buffer, byteOffset, byteLength));
    } else if ((byteOffset & 3) === 0) {
      const from = memory.i32;
      const to = this.words;
      const first = byteOffset / 4;
      for (let word = (byteLength - 1) >> 2; word >= 0; word--) to[word] = from[first + word];
    } else {
      const from = memory.bytes;
      const to = this.bytes;
      for (let at = 0; at < byteLength; at++) to[at] = from[byteOffset + at];
    }
  }
}

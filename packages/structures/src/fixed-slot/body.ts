import type { SharedObject } from '@shmkit/pool/internal';
import { copyWords } from './copy-words.js';
import type { Encoded } from './encoder.js';
import { WideWords } from './wide-words.js';

/** Views of an object's body, with offsets from its start. They outlast the pool's growth. */
export class Body {
  readonly bytes: Uint8Array;
  readonly i32: Int32Array;
  readonly wide: WideWords;

  constructor({ memory, body, bodyBytes }: SharedObject) {
    const { buffer } = memory.i32;
    this.bytes = new Uint8Array(buffer, body, bodyBytes);
    this.i32 = new Int32Array(buffer, body, bodyBytes / 4);
    this.wide = new WideWords(buffer, body, bodyBytes);
  }

  /** `byteOffset` is a multiple of 4, and the room there is padded to one. */
  write(byteOffset: number, { bytes, words }: Encoded): void {
    if (words === undefined) return this.bytes.set(bytes, byteOffset);
    copyWords(this.i32, byteOffset / 4, words, 0, words.length);
  }
}

import { bytes } from '@shmkit/serialize';
import { type BoundCodec, type Reader, type Region, regionOf } from '@shmkit/serialize/internal';
import type { Body } from './body.js';
import { copyWords } from './copy-words.js';
import { SHORT_COPY_BYTES } from './encoder.js';

export const BYTES = bytes();

/**
 * Takes a value out of shared memory in two steps. The copy may be torn, so it is decoded only once
 * the structure has found it whole.
 */
export interface Carrier<T> {
  /** `byteOffset` is a multiple of 4, and the value is padded to one. */
  fetch(body: Body, byteOffset: number, byteLength: number): void;
  decode(): T;
}

export function carrierFor<T>(codec: BoundCodec<T, never>): Carrier<T> {
  if (codec.layout === BYTES.layout) return new BytesCarrier() as Carrier<unknown> as Carrier<T>;
  return new DecodingCarrier(codec.reader(codec.layout));
}

/** The copy is the value. */
class BytesCarrier implements Carrier<Uint8Array> {
  private copy: Uint8Array | undefined;

  fetch(body: Body, byteOffset: number, byteLength: number): void {
    this.copy = body.bytes.slice(byteOffset, byteOffset + byteLength);
  }

  decode(): Uint8Array {
    const { copy } = this;
    this.copy = undefined;
    return copy as Uint8Array;
  }
}

class DecodingCarrier<T> implements Carrier<T> {
  private words = new Int32Array(0);
  private region: Region = regionOf(this.words);
  private byteLength = 0;

  constructor(private readonly read: Reader<T>) {}

  fetch(body: Body, byteOffset: number, byteLength: number): void {
    if (byteLength > this.words.length * 4) {
      this.words = new Int32Array(Math.max(Math.ceil(byteLength / 4), this.words.length * 2));
      this.region = regionOf(this.words);
    }
    this.byteLength = byteLength;
    if (byteLength > SHORT_COPY_BYTES) {
      return this.region.bytes.set(body.bytes.subarray(byteOffset, byteOffset + byteLength));
    }
    copyWords(this.words, 0, body.i32, byteOffset / 4, (byteLength + 3) >> 2);
  }

  decode(): T {
    return this.read(this.region, 0, this.byteLength);
  }
}

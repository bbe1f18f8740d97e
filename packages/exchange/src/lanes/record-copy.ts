import { fence } from '@shmkit/pool/internal';
import { type Reader, type Region, regionOf } from '@shmkit/serialize/internal';
import type { Lane } from './lane.js';
import { VARIABLE } from './layout.js';

const SCRATCH_BYTES = 4096;
const SHORT_COPY_BYTES = 256;

/** A private copy of a record that nothing keeps from being overwritten, so no codec sees it torn. */
export class RecordCopy {
  private readonly scratch = regionOf(new ArrayBuffer(SCRATCH_BYTES));
  private region: Region = this.scratch;
  private byteLength = 0;

  constructor(
    private readonly lane: Lane,
    /** Whether the writer has yet to begin overwriting a record. */
    private readonly isIntact: (position: number) => boolean,
  ) {}

  /** Copies a published record, and says whether the copy is whole. */
  make(position: number): boolean {
    const { lane } = this;
    const { memory } = lane;
    const byteLength = lane.lengthAt(position);
    const payload = lane.uncheckedPayloadAt(position);
    if (lane.recordBytes === VARIABLE) {
      fence();
      if (!this.isIntact(position)) return false;
      memory.assertInHeap(payload, byteLength, 'a value');
    }
    const copy = byteLength > SCRATCH_BYTES ? regionOf(new ArrayBuffer(byteLength)) : this.scratch;
    if (byteLength > SHORT_COPY_BYTES) {
      copy.bytes.set(new Uint8Array(memory.i32.buffer, payload, byteLength));
    } else {
      for (let at = 0; at < byteLength; at += 4) {
        copy.view.setInt32(at, memory.view.getInt32(payload + at, true), true);
      }
    }
    this.region = copy;
    this.byteLength = byteLength;
    fence();
    return this.isIntact(position);
  }

  /** Uses the copy up. */
  decode<T>(read: Reader<T>): T {
    const { region } = this;
    this.region = this.scratch;
    return read(region, 0, this.byteLength);
  }

  /** Uses the copy up. The bytes are the caller's own. */
  takeBytes(): Uint8Array {
    const { region } = this;
    const bytes = new Uint8Array(region.bytes.buffer, 0, this.byteLength);
    this.region = this.scratch;
    return region === this.scratch ? bytes.slice() : bytes;
  }
}

import { alignUp, type Audit } from '@shmkit/pool/internal';
import type { Body } from './body.js';
import type { Carrier } from './carrier.js';
import type { Encoded } from './encoder.js';
import { isCounter } from './wide-words.js';

/**
 * One record, kept twice:
 *
 *   0  f64  how often it has been written. The lowest bit says which copy is current.
 *   8       copy 0, then copy 1, each padded to a multiple of 8
 */
const VERSION_BYTES = 8;

export function twinBytes(recordBytes: number): number {
  return VERSION_BYTES + 2 * alignUp(recordBytes, 8);
}

/**
 * Records that are never seen torn. A writer fills the copy that is not current and then switches
 * with one store, so neither its death nor its pause means anything to a reader.
 */
export class TwinRecords {
  private readonly strideBytes: number;
  private readonly copyBytes: number;

  constructor(
    private readonly body: Body,
    private readonly firstOffset: number,
    private readonly recordBytes: number,
  ) {
    this.strideBytes = twinBytes(recordBytes);
    this.copyBytes = alignUp(recordBytes, 8);
  }

  version(index: number): number {
    return this.body.wide.load(this.offsetOf(index) / 8);
  }

  /** Copies a whole record into `carrier`, and gives its version. */
  fetch(index: number, carrier: Carrier<unknown>): number {
    for (;;) {
      const version = this.version(index);
      carrier.fetch(this.body, this.copyOffset(index, version), this.recordBytes);
      // This copy is written again only after the version has moved on.
      if (Object.is(this.version(index), version)) return version;
    }
  }

  /** The caller must be the record's only writer. */
  write(index: number, record: Encoded): void {
    const version = this.version(index) + 1;
    this.body.write(this.copyOffset(index, version), record);
    // Publishes the copy to the first load in fetch.
    this.body.wide.store(this.offsetOf(index) / 8, version);
  }

  verify(index: number, audit: Audit): void {
    const version = this.version(index);
    if (!isCounter(version)) audit.report(`record ${index} has version ${version}`);
  }

  private offsetOf(index: number): number {
    return this.firstOffset + index * this.strideBytes;
  }

  private copyOffset(index: number, version: number): number {
    return this.offsetOf(index) + VERSION_BYTES + (version & 1) * this.copyBytes;
  }
}

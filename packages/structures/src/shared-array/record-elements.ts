import { ShmError } from '@shmkit/native';
import type { Audit, SharedObject } from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import { Body } from '../fixed-slot/body.js';
import { type Carrier, carrierFor } from '../fixed-slot/carrier.js';
import { type Encoded, Encoder } from '../fixed-slot/encoder.js';
import { isOwnerWord } from '../fixed-slot/owners.js';
import { TwinRecords } from '../fixed-slot/twin-records.js';
import { WriterLocks } from '../fixed-slot/writer-locks.js';
import type { Elements } from './elements.js';
import { RecordBody, recordsOffset } from './layout.js';

export type ArraySizes = { length: number; maxBytes: number };

function recordsOf(object: SharedObject<ArraySizes>): TwinRecords {
  const { length, maxBytes } = object.settings;
  return new TwinRecords(new Body(object), recordsOffset(length), maxBytes);
}

function writersOf({ memory, body, settings }: SharedObject<ArraySizes>): Int32Array {
  return new Int32Array(memory.i32.buffer, body + RecordBody.writers, settings.length);
}

export function verifyRecords(object: SharedObject<ArraySizes>, audit: Audit): void {
  const records = recordsOf(object);
  writersOf(object).forEach((writer, index) => {
    if (!isOwnerWord(writer)) audit.report(`record ${index} is being written by ${writer}`);
    records.verify(index, audit);
  });
}

/** Readers take no lock. The writers of one record take turns. */
export class RecordElements<T, Input> implements Elements<T | undefined, Input> {
  private readonly records: TwinRecords;
  private readonly locks: WriterLocks;
  private readonly carrier: Carrier<T>;
  private readonly encoder: Encoder<Input>;

  constructor(
    private readonly object: SharedObject<ArraySizes>,
    codec: BoundCodec<T, Input>,
  ) {
    const unlocked = object.signal(object.body + RecordBody.unlocked);
    this.records = recordsOf(object);
    this.locks = new WriterLocks(object, writersOf(object), unlocked);
    this.carrier = carrierFor(codec);
    this.encoder = new Encoder(codec);
  }

  get(index: number): T | undefined {
    return this.records.fetch(index, this.carrier) === 0 ? undefined : this.carrier.decode();
  }

  set(index: number, value: Input): void {
    this.write(index, this.encoder.encode(value));
  }

  fill(value: Input, start: number, end: number): void {
    const encoded = this.encoder.encode(value);
    for (let index = start; index < end; index++) this.write(index, encoded);
  }

  update(index: number, change: (current: T | undefined) => Input): Input {
    for (;;) {
      const version = this.records.fetch(index, this.carrier);
      const next = change(version === 0 ? undefined : this.carrier.decode());
      if (this.write(index, this.encoder.encode(next), version)) return next;
    }
  }

  add(): never {
    throw this.numbersOnly('add');
  }

  compareExchange(): never {
    throw this.numbersOnly('compareExchange');
  }

  private write(index: number, encoded: Encoded, onlyAtVersion?: number): boolean {
    const { records, locks } = this;
    // Encoding may have run a user's code.
    this.object.assertUsable();
    locks.acquire(index);
    const isWanted =
      onlyAtVersion === undefined || Object.is(records.version(index), onlyAtVersion);
    if (isWanted) records.write(index, encoded);
    locks.release(index);
    return isWanted;
  }

  private numbersOnly(method: string): ShmError {
    const message = `${method}() is for numbers, and the ${this.object.label} holds records. Use update().`;
    return new ShmError('ERR_SHM_STATE', message);
  }
}

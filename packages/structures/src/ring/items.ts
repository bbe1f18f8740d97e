import { types } from 'node:util';
import { invalidArgument } from '@shmkit/native/internal';
import { type BoundCodec, type Reader, type Region, regionOf } from '@shmkit/serialize/internal';

/** A ring's items. A run of them starts at an index, and goes on from 0 when it reaches the end. */
export interface Items<Batch, InputBatch> {
  /** The length of a batch that a user passed in. */
  countOf(batch: InputBatch): number;
  write(index: number, batch: InputBatch, count: number): void;
  read(index: number, count: number): Batch;
}

export class ByteItems implements Items<Uint8Array, Uint8Array> {
  constructor(private readonly bytes: Uint8Array) {}

  countOf(batch: Uint8Array): number {
    if (batch instanceof Uint8Array || types.isUint8Array(batch)) return batch.length;
    throw invalidArgument('A batch of bytes', 'a Uint8Array', batch);
  }

  write(index: number, batch: Uint8Array, count: number): void {
    const { bytes } = this;
    const beforeEnd = Math.min(count, bytes.length - index);
    bytes.set(beforeEnd === batch.length ? batch : batch.subarray(0, beforeEnd), index);
    if (beforeEnd < count) bytes.set(batch.subarray(beforeEnd, count));
  }

  read(index: number, count: number): Uint8Array {
    const batch = new Uint8Array(count);
    this.readInto(index, batch, count);
    return batch;
  }

  readInto(index: number, target: Uint8Array, count: number): void {
    const { bytes } = this;
    const beforeEnd = Math.min(count, bytes.length - index);
    target.set(bytes.subarray(index, index + beforeEnd));
    if (beforeEnd < count) target.set(bytes.subarray(0, count - beforeEnd), beforeEnd);
  }
}

/** Encodes and decodes in place: each side has its part of the ring to itself. */
export class RecordItems<T, Input> implements Items<T[], readonly Input[]> {
  private readonly region: Region;
  private readonly encode: BoundCodec<T, Input>['write'];
  private readonly decode: Reader<T>;

  constructor(
    bytes: Uint8Array,
    codec: BoundCodec<T, Input>,
    private readonly itemBytes: number,
    private readonly capacity: number,
  ) {
    this.region = regionOf(bytes);
    this.encode = codec.write;
    this.decode = codec.reader(codec.layout);
  }

  countOf(batch: readonly Input[]): number {
    if (Array.isArray(batch)) return batch.length;
    throw invalidArgument('A batch of records', 'an array', batch);
  }

  write(index: number, batch: readonly Input[], count: number): void {
    const { encode, region, itemBytes, capacity } = this;
    for (let done = 0, at = index; done < count; done++) {
      encode(batch[done], region, at * itemBytes);
      if (++at === capacity) at = 0;
    }
  }

  read(index: number, count: number): T[] {
    const { decode, region, itemBytes, capacity } = this;
    const batch = new Array<T>(count);
    for (let done = 0, at = index; done < count; done++) {
      batch[done] = decode(region, at * itemBytes, itemBytes);
      if (++at === capacity) at = 0;
    }
    return batch;
  }
}

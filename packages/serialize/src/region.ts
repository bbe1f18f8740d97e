import { types } from 'node:util';
import { badArgument } from './errors.js';

/** Two views of the same bytes. Offsets into it may exceed 2^32 and need not be aligned. */
export interface Region {
  readonly view: DataView;
  readonly bytes: Buffer;
}

/** A region over exactly these bytes, sharing their memory. */
export function regionOf(bytes: ArrayBufferView | ArrayBufferLike): Region {
  const isView = ArrayBuffer.isView(bytes);
  if (!isView && !types.isAnyArrayBuffer(bytes)) {
    throw badArgument('The buffer', 'an ArrayBuffer or a view of one', bytes);
  }
  const { byteLength } = bytes;
  // A detached buffer reports no bytes, and refuses new views.
  const buffer = byteLength === 0 ? new ArrayBuffer(0) : isView ? bytes.buffer : bytes;
  const byteOffset = isView && byteLength > 0 ? bytes.byteOffset : 0;
  return {
    view: new DataView(buffer, byteOffset, byteLength),
    bytes: Buffer.from(buffer, byteOffset, byteLength),
  };
}

export function allocateRegion(byteLength: number): Region {
  return regionOf(new ArrayBuffer(byteLength));
}

/** A copy that shares memory with nothing. */
export function copyOut(
  bytes: Uint8Array,
  byteOffset: number,
  byteLength: number,
): Uint8Array<ArrayBuffer> {
  const copy = new Uint8Array(byteLength);
  copyIn(copy, bytes, byteOffset, byteLength);
  return copy;
}

/** Up to this size, a loop is faster than making the view that `set` needs. */
const MAX_LOOPED_BYTES = 48;

/** Copies a span of `source` to the start of `target`. */
export function copyIn(
  target: Uint8Array,
  source: Uint8Array,
  byteOffset: number,
  byteLength: number,
): void {
  if (byteLength > MAX_LOOPED_BYTES) {
    target.set(new Uint8Array(source.buffer, source.byteOffset + byteOffset, byteLength));
  } else
    for (let index = 0; index < byteLength; index++) target[index] = source[byteOffset + index];
}

export function zero(target: Region, byteOffset: number, byteLength: number): void {
  Uint8Array.prototype.fill.call(target.bytes, 0, byteOffset, byteOffset + byteLength);
}

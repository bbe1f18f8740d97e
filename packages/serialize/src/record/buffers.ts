/** Using a record codec on a caller's own buffers. */
import { badArgument } from '../errors.js';
import { regionOf, type Region } from '../region.js';

/** An ArrayBuffer, a SharedArrayBuffer, or any view of one, such as a Buffer. */
export type AnyBuffer = ArrayBufferView | ArrayBufferLike;

const regions = new WeakMap<AnyBuffer, Region>();

/** A region over `buffer`, which is checked to have `size` bytes at `byteOffset`. */
export function regionAround(buffer: AnyBuffer, byteOffset: number, size: number): Region {
  const region = regions.get(buffer);
  if (region !== undefined && fits(region, byteOffset, size)) return region;
  return freshRegion(buffer, byteOffset, size);
}

/** A buffer seen before may since have grown, shrunk or been detached. */
function freshRegion(buffer: AnyBuffer, byteOffset: number, size: number): Region {
  const region = regionOf(buffer);
  if (!fits(region, byteOffset, size)) {
    const room = `leaves room for ${size} bytes in a buffer of ${region.bytes.length}`;
    throw badArgument('byteOffset', `a whole number that ${room}`, byteOffset);
  }
  regions.set(buffer, region);
  return region;
}

export function fits(region: Region, byteOffset: number, size: number): boolean {
  return (
    Number.isInteger(byteOffset) && byteOffset >= 0 && byteOffset + size <= region.bytes.length
  );
}

/** Up to this size, a loop copies faster than a call to `set`. */
const MAX_LOOPED_BYTES = 64;

/** Copies the whole of `source`, which has `size` bytes. */
export function copyRecord(source: Region, target: Region, byteOffset: number, size: number): void {
  if (size > MAX_LOOPED_BYTES || size % 4 !== 0) return target.bytes.set(source.bytes, byteOffset);
  const from = source.view;
  const to = target.view;
  for (let at = 0; at < size; at += 4) to.setInt32(byteOffset + at, from.getInt32(at, true), true);
}

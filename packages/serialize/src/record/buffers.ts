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
const MAX_LOOPED_BYTES = 8;

/**
 * Copies the whole of `source`, which has `size` bytes. Not through the DataViews: Node.js 24
 * deoptimises that loop for good, and it then costs more than all the rest of a round trip.
 */
export function copyRecord(source: Region, target: Region, byteOffset: number, size: number): void {
  const from = source.bytes;
  const to = target.bytes;
  if (size > MAX_LOOPED_BYTES) to.set(from, byteOffset);
  else for (let at = 0; at < size; at++) to[byteOffset + at] = from[at];
}

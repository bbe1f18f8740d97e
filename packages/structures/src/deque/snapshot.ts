import { type Region, regionOf } from '@shmkit/serialize/internal';
import { copyBytes } from '../blocks/copy-bytes.js';
import type { ItemList } from './item-list.js';
import { Item } from './layout.js';

/** A private copy of a deque's values, still encoded, from front to back. */
export interface Snapshot {
  readonly layoutIds: Uint16Array;
  readonly byteLengths: Uint32Array;
  /** The values, end to end. */
  readonly region: Region;
}

/** Call it under the lock, where the sizes cannot be torn. */
export function takeSnapshot(list: ItemList): Snapshot {
  const { memory, size, valueBytes } = list;
  const miscounted = (): Error => memory.corrupt(`${list.object.label} miscounts its values`);
  const fits = size >= 0 && valueBytes >= 0 && size * Item.value + valueBytes <= memory.byteLength;
  if (!fits) throw miscounted();
  const layoutIds = new Uint16Array(size);
  const byteLengths = new Uint32Array(size);
  const region = regionOf(new ArrayBuffer(valueBytes));
  let index = 0;
  let byteOffset = 0;
  list.forEach((item) => {
    const byteLength = list.valueBytesOf(item);
    if (byteOffset + byteLength > region.bytes.length) throw miscounted();
    memory.assertInHeap(item + Item.value, byteLength, 'a value');
    copyBytes(memory.bytes, item + Item.value, region.bytes, byteOffset, byteLength);
    layoutIds[index] = list.layoutIdOf(item);
    byteLengths[index++] = byteLength;
    byteOffset += byteLength;
  });
  if (index !== size) throw miscounted();
  return { layoutIds, byteLengths, region };
}

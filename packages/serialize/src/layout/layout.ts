/**
 * Where the parts of a record lie. Everything is little-endian and aligned to its own size, and
 * every byte that holds nothing is zero. docs/format-layouts.md is the specification.
 *
 *   string        | byte count | UTF-8 ...           |
 *   array         | item count | pad | items ...     |   no count when the length is fixed
 *   maybe         | state      | pad | value         |
 *   union         | variant    | pad | widest object |
 *   object        | fields, by falling alignment and then by name |
 *   tuple         | items, in order                  |
 */
import { under } from '../errors.js';
import { MAX_RECORD_BYTES } from '../limits.js';
import { compareText, tooLarge } from '../model/build.js';
import { STORAGE } from '../model/storage.js';
import type { MaybeType, Type } from '../model/types.js';
import { EVERY_ITEM } from '../show.js';

export type PrefixStorage = 'u8' | 'u16' | 'u32';

export interface Placement {
  readonly size: number;
  readonly alignment: number;
  /** The count, index or state at offset 0, for the types that have one. */
  readonly prefix?: PrefixStorage;
  /** Where the text, the items, the value or the variant begins. */
  readonly bodyOffset: number;
  /** The distance between an array's items. */
  readonly stride: number;
  /** Of an object's fields or a tuple's items, in the type's own order. */
  readonly offsets: readonly number[];
  /** Every value sets every byte, so nothing needs to be zeroed first. */
  readonly dense: boolean;
}

/** The state byte of a `maybe` that holds a value. */
export const PRESENT = 1;

/** The state byte for `null`. Zero is `undefined` where that is allowed, and `null` elsewhere. */
export function nullState(type: MaybeType): number {
  return type.optional ? 2 : 0;
}

const placements = new WeakMap<Type, Placement>();

export function placementOf(type: Type): Placement {
  let placement = placements.get(type);
  if (placement === undefined) {
    placement = place(type);
    if (placement.size > MAX_RECORD_BYTES)
      throw tooLarge(`${placement.size} bytes make the record`);
    placements.set(type, placement);
  }
  return placement;
}

/** A record of nothing but literals still takes a byte, as it would in C. */
export function recordSize(type: Type): number {
  return Math.max(1, placementOf(type).size);
}

function place(type: Type): Placement {
  switch (type.kind) {
    case 'boolean':
      return scalar(1);
    case 'integer':
    case 'bigint':
    case 'float':
      return scalar(STORAGE[type.storage].size);
    case 'date':
      return scalar(8);
    case 'enum':
      if (type.values.length === 1) return scalar(0);
      return prefixed(prefixFor(type.values.length - 1), scalar(0), true);
    case 'string':
      return prefixed(prefixFor(type.maxBytes), { size: type.maxBytes, alignment: 1 });
    case 'typedArray':
      return repeated(scalar(STORAGE[type.storage].size), type.minItems, type.maxItems);
    case 'array': {
      const item = under(EVERY_ITEM, () => placementOf(type.item));
      return repeated(item, type.minItems, type.maxItems);
    }
    case 'maybe':
      return prefixed('u8', placementOf(type.inner));
    case 'union': {
      const variants = type.variants.map(placementOf);
      const size = Math.max(...variants.map((variant) => variant.size));
      const alignment = Math.max(...variants.map((variant) => variant.alignment));
      return prefixed(prefixFor(variants.length - 1), { size, alignment });
    }
    case 'tuple': {
      const items = type.items.map((item, index) => under(index, () => placementOf(item)));
      return sequence(items, [...items.keys()]);
    }
    case 'object': {
      const { fields } = type;
      const parts = fields.map((field) => under(field.name, () => placementOf(field.type)));
      const order = [...parts.keys()].sort(
        (a, b) =>
          parts[b].alignment - parts[a].alignment || compareText(fields[a].name, fields[b].name),
      );
      return sequence(parts, order);
    }
  }
}

function alignUp(byteOffset: number, alignment: number): number {
  return Math.ceil(byteOffset / alignment) * alignment;
}

function prefixFor(highest: number): PrefixStorage {
  return highest <= 0xff ? 'u8' : highest <= 0xffff ? 'u16' : 'u32';
}

function scalar(size: number): Placement {
  return { size, alignment: size || 1, bodyOffset: 0, stride: 0, offsets: [], dense: true };
}

function prefixed(
  prefix: PrefixStorage,
  body: Pick<Placement, 'size' | 'alignment'>,
  dense = false,
): Placement {
  const bodyOffset = alignUp(STORAGE[prefix].size, body.alignment);
  const alignment = Math.max(STORAGE[prefix].size, body.alignment);
  const size = alignUp(bodyOffset + body.size, alignment);
  return { size, alignment, prefix, bodyOffset, stride: 0, offsets: [], dense };
}

function repeated(item: Placement, minItems: number, maxItems: number): Placement {
  const stride = Math.max(1, item.size);
  const body = { size: stride * maxItems, alignment: item.alignment };
  if (minItems !== maxItems) return { ...prefixed(prefixFor(maxItems), body), stride };
  if (maxItems === 0) return scalar(0);
  return { ...body, bodyOffset: 0, stride, offsets: [], dense: item.dense && item.size > 0 };
}

function sequence(parts: readonly Placement[], order: readonly number[]): Placement {
  const offsets = parts.map(() => 0);
  let [end, used, alignment] = [0, 0, 1];
  for (const index of order) {
    const part = parts[index];
    offsets[index] = alignUp(end, part.alignment);
    end = offsets[index] + part.size;
    used += part.size;
    alignment = Math.max(alignment, part.alignment);
  }
  const size = alignUp(end, alignment);
  const dense = used === size && parts.every((part) => part.dense);
  return { size, alignment, bodyOffset: 0, stride: 0, offsets, dense };
}

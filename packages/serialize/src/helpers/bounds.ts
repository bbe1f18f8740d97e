/** What the helpers of both libraries share. */
import { types } from 'node:util';
import { badArgument } from '../errors.js';
import { storageOfArray, type TypedArrayClass } from '../model/storage.js';

/** An exact number of items, or a range. */
export type Length = number | { readonly minLength?: number; readonly maxLength: number };

export interface ArrayBounds {
  readonly array: string;
  readonly minItems: number;
  readonly maxItems: number;
}

export function checkedCount(name: string, count: number): number {
  if (Number.isSafeInteger(count) && count >= 0) return count;
  throw badArgument(name, 'a whole number', count);
}

export function arrayBounds(Class: TypedArrayClass, length: Length): ArrayBounds {
  if (typeof Class !== 'function' || storageOfArray(Class.name) === undefined) {
    throw badArgument('The class of typedArray()', 'one such as Float32Array', Class);
  }
  const isRange = typeof length === 'object' && length !== null;
  const maxItems = checkedCount('The length of typedArray()', isRange ? length.maxLength : length);
  const minItems = isRange ? checkedCount('minLength', length.minLength ?? 0) : maxItems;
  if (minItems > maxItems)
    throw badArgument('minLength', `at most maxLength, ${maxItems}`, minItems);
  return { array: Class.name, minItems, maxItems };
}

export function isArrayWithin(value: unknown, { array, minItems, maxItems }: ArrayBounds): boolean {
  if (!types.isTypedArray(value) || value[Symbol.toStringTag] !== array) return false;
  return value.length >= minItems && value.length <= maxItems;
}

/** What JSON lacks is written as an object with one key, its tag: `{ "$bigint": "5" }`. */
import { Fault } from '../errors.js';
import { STORAGE, type TypedArrayClass } from '../model/storage.js';
import { show } from '../show.js';

const ARRAY_CLASSES = [...Object.values(STORAGE).map(({ array }) => array), Uint8ClampedArray];

export const ARRAY_TAGS = new Map(
  ARRAY_CLASSES.map((Class) => [`$${Class.name}`, Class as TypedArrayClass]),
);

const TAGS = new Set([
  ...['$bigint', '$number', '$undefined', '$date', '$regexp', '$map', '$set', '$object'],
  ...['$bytes', '$Buffer', '$ArrayBuffer', '$DataView', ...ARRAY_TAGS.keys()],
]);

/** The tag that `object` would be taken for, if any. */
export function tagIn(object: object): string | undefined {
  const keys = Object.keys(object);
  return keys.length === 1 && TAGS.has(keys[0]) ? keys[0] : undefined;
}

export function notA(expected: string, json: unknown): Fault {
  return new Fault('ERR_SCHEMA_VALUE', `expected ${expected}, got ${show(json)}`);
}

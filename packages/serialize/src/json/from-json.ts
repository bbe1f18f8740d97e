import { Fault, surfacing, under } from '../errors.js';
import { parseLayout } from '../layout/stored.js';
import { MAX_MSGPACK_DEPTH } from '../limits.js';
import { STORAGE, type TypedArrayClass } from '../model/storage.js';
import { fieldNamed, tagOf, type Literal, type Type } from '../model/types.js';
import { getField, isObjectLike } from '../record/constraints.js';
import { ARRAY_TAGS, notA, tagIn } from './tags.js';

/** A map's entries put two arrays around each level of its own. */
const MAX_JSON_DEPTH = MAX_MSGPACK_DEPTH * 3;

/**
 * The value that parsed JSON stands for under `layout`, in either form that `toJsonValue` gives.
 * It converts and does not validate: whatever needs no conversion is left for `encode` to judge.
 */
export function fromJsonValue(layout: string, json: unknown): unknown {
  const parsed = parseLayout(layout);
  return surfacing(() => {
    const value = untag(json, 0);
    if (parsed.codec === 'record') return conform(value, parsed.type);
    const isBinary = parsed.codec === 'bytes' || parsed.codec === 'custom';
    return isBinary && typeof value === 'string' ? toBytes(value) : value;
  });
}

function untag(json: unknown, depth: number): unknown {
  if (typeof json !== 'object' || json === null) return json;
  if (depth > MAX_JSON_DEPTH) {
    throw new Fault('ERR_SCHEMA_LIMIT', `the JSON nests deeper than ${MAX_JSON_DEPTH} levels`);
  }
  const inner = (item: unknown): unknown => untag(item, depth + 1);
  if (Array.isArray(json)) return mapItems(json, inner);
  const tag = tagIn(json);
  if (tag === undefined) return mapFields(json, inner);

  const payload = (json as Record<string, unknown>)[tag];
  switch (tag) {
    case '$undefined':
      return undefined;
    case '$bigint':
      return toBigInt(payload);
    case '$number':
      return toNumber(payload);
    case '$date':
      return payload === null ? new Date(NaN) : toDate(payload);
    case '$regexp':
      return toRegExp(payload);
    case '$set':
      return new Set(mapItems(payload, inner));
    case '$map':
      return new Map(mapItems(payload, (entry) => toPair(inner(entry))));
    case '$object':
      if (!isObjectLike(payload)) throw notA('an object', payload);
      return mapFields(payload, inner);
    case '$bytes':
      return toBytes(payload);
    case '$Buffer':
      return Buffer.from(toBytes(payload).buffer);
    case '$ArrayBuffer':
      return toBytes(payload).buffer;
    case '$DataView':
      return new DataView(toBytes(payload).buffer);
    default:
      return toTypedArray(ARRAY_TAGS.get(tag) as TypedArrayClass, payload);
  }
}

function conform(value: unknown, type: Type | undefined): unknown {
  if (type === undefined || value === null) return value;
  const isScalar = typeof value === 'string' || typeof value === 'number';
  switch (type.kind) {
    case 'bigint':
      return isScalar ? toBigInt(value) : value;
    case 'float':
      return value === '-0' ? -0 : value;
    case 'date':
      return isScalar ? toDate(value) : value;
    case 'enum':
      if (type.values.includes(value as Literal)) return value;
      return type.values.find((member) => standsFor(value, member)) ?? value;
    case 'typedArray':
      if (typeof value === 'string' && type.storage === 'u8') return toBytes(value);
      return Array.isArray(value) ? toTypedArray(STORAGE[type.storage].array, value) : value;
    case 'maybe':
      return conform(value, type.inner);
    case 'array':
    case 'tuple':
      if (!Array.isArray(value)) return value;
      return mapItems(value, (item, at) =>
        conform(item, type.kind === 'array' ? type.item : type.items[at]),
      );
    case 'object':
      if (!isObjectLike(value)) return value;
      return mapFields(value, (item, name) => conform(item, fieldNamed(type, name)?.type));
    case 'union': {
      const tag = isObjectLike(value) ? getField(value, type.key) : undefined;
      return conform(
        value,
        type.variants.find((each) => standsFor(tag, tagOf(each, type.key))),
      );
    }
    default:
      return value;
  }
}

function standsFor(json: unknown, literal: Literal | undefined): boolean {
  if (json === literal) return true;
  return typeof literal === 'bigint' && typeof json !== 'object' && `${literal}` === `${json}`;
}

function mapItems<T>(json: unknown, convert: (item: unknown, index: number) => T): T[] {
  if (!Array.isArray(json)) throw notA('an array', json);
  return json.map((item, index) => under(index, () => convert(item, index)));
}

function mapFields(object: object, convert: (item: unknown, name: string) => unknown): object {
  return Object.fromEntries(
    Object.entries(object).map(([name, item]) => [name, under(name, () => convert(item, name))]),
  );
}

function toPair(json: unknown): [unknown, unknown] {
  if (Array.isArray(json) && json.length === 2) return json as [unknown, unknown];
  throw notA('a [key, value] pair', json);
}

function toBigInt(json: unknown): bigint {
  if (Number.isSafeInteger(json) || (typeof json === 'string' && /^-?\d+$/.test(json))) {
    return BigInt(json as string);
  }
  throw notA('an integer, as a string of digits if it is beyond 2^53', json);
}

function toNumber(json: unknown): number {
  if (typeof json === 'number') return json;
  if (typeof json === 'string' && /^(NaN|-?Infinity|-0)$/.test(json)) return Number(json);
  throw notA('a number, "NaN", "Infinity", "-Infinity" or "-0"', json);
}

const ISO_DATE =
  /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d{1,3}0*)?)?(Z|[+-]\d\d:\d\d))?$/;

function toDate(json: unknown): Date {
  const day = typeof json === 'string' ? ISO_DATE.exec(json)?.[1] : undefined;
  // Date takes 30 February for a day in March.
  const isRealDay = day !== undefined && new Date(day).toJSON()?.startsWith(day);
  const date = new Date(isRealDay || Number.isInteger(json) ? (json as string) : NaN);
  if (!Number.isNaN(date.getTime())) return date;
  throw notA('a date such as "2030-01-31T12:00:00.000Z", or milliseconds since 1970', json);
}

function toRegExp(json: unknown): RegExp {
  try {
    return new RegExp(...(toPair(json) as [string, string]));
  } catch {
    throw notA('the [source, flags] of a regular expression', json);
  }
}

function toBytes(json: unknown): Uint8Array<ArrayBuffer> {
  if (typeof json === 'string') {
    const bytes = Buffer.from(json, 'base64');
    if (bytes.toString('base64') === json) return new Uint8Array(bytes);
  }
  throw notA('bytes in padded base64', json);
}

function toTypedArray(Class: TypedArrayClass, json: unknown): unknown {
  const isBig = Class === BigInt64Array || Class === BigUint64Array;
  const items = mapItems<unknown>(json, isBig ? toBigInt : toNumber);
  const array = (Class as Float64ArrayConstructor).from(items as number[]);
  if (Class === Float32Array || Class === Float64Array) return array;
  mapItems(items, (item, index) => {
    if (array[index] !== item) throw notA(`an item of a ${Class.name}`, item);
  });
  return array;
}

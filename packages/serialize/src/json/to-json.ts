import { types } from 'node:util';
import { parseLayout } from '../layout/stored.js';
import { tagIn } from './tags.js';

/**
 * A decoded value in a form that `JSON.stringify` keeps whole. What JSON lacks is tagged, as in
 * `{ "$date": "..." }`. Given a `layout` that already says each value's type, the tags are left
 * out: a bigint is its digits, a date is in ISO 8601, bytes are base64 and typed arrays are arrays.
 */
export function toJsonValue(value: unknown, layout?: string): unknown {
  const isTyped = layout !== undefined && parseLayout(layout).codec !== 'msgpack';
  const tagged = (tag: string, json: unknown): unknown => (isTyped ? json : { [tag]: json });

  function convert(value: unknown): unknown {
    if (typeof value === 'bigint') return tagged('$bigint', `${value}`);
    if (typeof value === 'number') {
      const json = numberToJson(value);
      return typeof json === 'string' ? tagged('$number', json) : json;
    }
    if (value === undefined) return { $undefined: true };
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map(convert);
    if (types.isDate(value)) return tagged('$date', value.toJSON());
    if (types.isRegExp(value)) return { $regexp: [value.source, value.flags] };
    if (types.isMap(value)) return { $map: [...value].map(convert) };
    if (types.isSet(value)) return { $set: [...value].map(convert) };
    if (types.isArrayBuffer(value)) return { $ArrayBuffer: base64(new Uint8Array(value)) };
    if (types.isDataView(value)) return { $DataView: base64(value) };
    if (types.isUint8Array(value)) {
      return tagged(Buffer.isBuffer(value) ? '$Buffer' : '$bytes', base64(value));
    }
    if (types.isTypedArray(value)) {
      const items = Array.from<number | bigint, unknown>(value, numberToJson);
      return tagged(`$${value[Symbol.toStringTag]}`, items);
    }
    const entries = Object.entries(value).map(([key, item]) => [key, convert(item)]);
    const object = Object.fromEntries(entries);
    return tagIn(object) === undefined ? object : { $object: object };
  }
  return convert(value);
}

function numberToJson(value: number | bigint): number | string {
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? (value as number) : `${value}`;
}

function base64({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  return Buffer.from(buffer, byteOffset, byteLength).toString('base64');
}

// Decodes values as docs/format-layouts.md says.
import assert from 'node:assert/strict';
import { unpack } from 'msgpackr';
import { fnv1a } from './hashes.js';

export const align = (offset, alignment) => Math.ceil(offset / alignment) * alignment;

const ARRAYS = {
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  u64: BigUint64Array,
  i64: BigInt64Array,
  f32: Float32Array,
  f64: Float64Array,
};

/** Each of these gives `{ size, alignment, read(bytes, offset) }`. */
export function scalar(storage, convert = (value) => value) {
  const size = ARRAYS[storage].BYTES_PER_ELEMENT;
  const load = (bytes, at) =>
    new ARRAYS[storage](new Uint8Array(bytes.subarray(at, at + size)).buffer)[0];
  return { size, alignment: size, read: (bytes, at) => convert(load(bytes, at)) };
}

const nothing = (value) => ({ size: 0, alignment: 1, read: () => value });
const prefix = (max) => scalar(max < 2 ** 8 ? 'u8' : max < 2 ** 16 ? 'u16' : 'u32');

/** `build` gets a function that reads part `index`, or `other` in its place. */
function struct(parts, build) {
  let end = 0;
  const offsets = parts.map(({ size, alignment }) => (end = align(end, alignment) + size) - size);
  const alignment = Math.max(1, ...parts.map((part) => part.alignment));
  const read = (bytes, at) =>
    build((index, other = parts[index]) => other.read(bytes, at + offsets[index]));
  return { size: align(end, alignment), alignment, read };
}

function list(item, min, max, convert) {
  const stride = Math.max(1, item.size);
  const first = (length) => ({
    read: (bytes, at) =>
      Array.from({ length }, (_, index) => item.read(bytes, at + index * stride)),
  });
  const room = { size: stride * max, alignment: item.alignment };
  return struct([min === max ? nothing(max) : prefix(max), room], (part) =>
    convert(part(1, first(part(0)))),
  );
}

const compile = (type) => TYPES[type.kind](type);
const TYPES = {
  boolean: () => scalar('u8', Boolean),
  integer: ({ storage }) => scalar(storage, Number),
  bigint: ({ storage }) => scalar(storage),
  float: ({ storage }) => scalar(storage),
  date: () => scalar('i64', (ms) => new Date(Number(ms))),
  enum: ({ values }) =>
    struct([values.length > 1 ? prefix(values.length - 1) : nothing(0)], (part) => values[part(0)]),
  string: ({ maxBytes }) =>
    list(scalar('u8'), -1, maxBytes, (bytes) => Buffer.from(bytes).toString()),
  array: ({ item, minItems, maxItems }) => list(compile(item), minItems, maxItems, Array.from),
  typedArray: ({ storage, minItems, maxItems }) =>
    list(scalar(storage), minItems, maxItems, (items) => ARRAYS[storage].from(items)),
  tuple: ({ items }) => struct(items.map(compile), (part) => items.map((_, index) => part(index))),
  object({ fields }) {
    const parts = fields
      .map(([name, type]) => ({ name, ...compile(type) }))
      .sort((a, b) => b.alignment - a.alignment);
    return struct(parts, (part) => {
      const entries = parts.map(({ name }, index) => [name, part(index)]);
      return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    });
  },
  maybe: ({ inner, optional }) =>
    struct([scalar('u8'), compile(inner)], (part) =>
      part(0) === 1 ? part(1) : part(0) === 0 && optional ? undefined : null,
    ),
  union({ variants }) {
    const parts = variants.map(compile);
    const [size, alignment] = ['size', 'alignment'].map((key) =>
      Math.max(...parts.map((part) => part[key])),
    );
    return struct([prefix(parts.length - 1), { size, alignment }], (part) =>
      part(1, parts[part(0)]),
    );
  },
};

const pairs = (flat) => flat.flatMap((key, index) => (index % 2 ? [] : [[key, flat[index + 1]]]));
const ESCAPES = {
  undefined: () => undefined,
  '-0': () => -0,
  bigint: (digits) => (digits[0] === '-' ? -1n : 1n) * BigInt(`0x${digits.replace('-', '')}`),
  utf16: (bytes) => Buffer.from(bytes).toString('utf16le'),
  Date: (ms) => new Date(ms),
  RegExp: ([source, flags]) => new RegExp(source, flags),
  Set: (members) => new Set(members),
  Map: (flat) => new Map(pairs(flat)),
  Object: (flat) => Object.fromEntries(pairs(flat)),
  NullObject: (flat) => Object.setPrototypeOf(Object.fromEntries(pairs(flat)), null),
  Float32Array: (bytes) => new Float32Array(bytes.buffer),
};

function revive(value) {
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (Array.isArray(value)) return value.map(revive);
  if (value === null || typeof value !== 'object') return value;
  if (value.$shmkit) return ESCAPES[value.$shmkit[0]](revive(value.$shmkit[1]));
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, revive(inner)]));
}

export function decode(layout, bytes) {
  const [, body, json, checksum] = layout.match(/^(shmkit\/1 (.*)) (\w{8})$/);
  assert.equal(fnv1a(Buffer.from(body)), parseInt(checksum, 16));
  const { codec, type, size } = JSON.parse(json);
  if (codec === 'bytes') return new Uint8Array(bytes);
  if (codec === 'utf8') return bytes.toString();
  if (codec === 'msgpack') return revive(unpack(bytes));
  const record = compile(type);
  assert.deepEqual([record.size, bytes.length], [size, size]);
  return record.read(bytes, 0);
}

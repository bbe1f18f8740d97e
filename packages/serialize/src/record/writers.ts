/**
 * Writers built from closures. They define what encoding means: generated code calls them for all
 * that it does not inline, and they do the whole job where code generation is forbidden.
 */
import { types } from 'node:util';
import { Fault, within } from '../errors.js';
import { nullState, placementOf, PRESENT } from '../layout/layout.js';
import { STORAGE } from '../model/storage.js';
import { tagOf } from '../model/types.js';
import type { ArrayType, MaybeType, ObjectType, TupleType } from '../model/types.js';
import type { LeafType, Type, UnionType } from '../model/types.js';
import type { Region } from '../region.js';
import { writeUtf8 } from '../utf8.js';
import { assertNoOtherFields, getField, isObjectLike } from './constraints.js';
import { numericTest, refused, stringTest } from './constraints.js';
import { prefixStorer, STORE } from './numbers.js';

/** Writes into bytes that are already zero, or throws a Fault. */
export type Write = (value: unknown, target: Region, byteOffset: number) => void;

export function writerFor(type: Type): Write {
  const write = preparedWriter(type);
  const prepare = preparerFor(type);
  return prepare === undefined ? write : (value, target, at) => write(prepare(value), target, at);
}

/** Applies a type's default and its library's own checks, if it has either. */
export function preparerFor({ makeDefault, parse }: Type): Type['parse'] {
  if (makeDefault === undefined) return parse;
  return (value) => (value === undefined ? makeDefault() : parse ? parse(value) : value);
}

/** The writer for a value that has been through {@link preparerFor}. */
export function preparedWriter(type: Type): Write {
  switch (type.kind) {
    case 'array':
      return arrayWriter(type);
    case 'tuple':
      return tupleWriter(type);
    case 'object':
      return objectWriter(type);
    case 'maybe':
      return maybeWriter(type);
    case 'union':
      return unionWriter(type);
    default:
      return leafWriter(type);
  }
}

function leafWriter(type: LeafType): Write {
  const { prefix, bodyOffset } = placementOf(type);
  const storePrefix = prefixStorer(prefix);
  switch (type.kind) {
    case 'boolean':
      return (value, { view }, at) => {
        if (typeof value !== 'boolean') throw refused(type, value);
        view.setUint8(at, value ? 1 : 0);
      };
    case 'integer':
    case 'float': {
      const [passes, store] = [numericTest(type), STORE[type.storage]];
      return (value, { view }, at) => {
        if (!passes(value)) throw refused(type, value);
        store(view, at, value as number);
      };
    }
    case 'bigint': {
      const passes = numericTest(type);
      return (value, { view }, at) => {
        if (!passes(value)) throw refused(type, value);
        view.setBigUint64(at, value as bigint, true);
      };
    }
    case 'date':
      return (value, { view }, at) => {
        const time = types.isDate(value) ? value.getTime() : NaN;
        if (!(time >= type.min && time <= type.max)) throw refused(type, value);
        STORE.i64(view, at, time);
      };
    case 'enum': {
      const indexes = new Map<unknown, number>(type.values.map((value, index) => [value, index]));
      return (value, { view }, at) => {
        const index = indexes.get(value);
        if (index === undefined) throw refused(type, value);
        storePrefix(view, at, index);
      };
    }
    case 'string': {
      const passes = stringTest(type);
      return (value, { view, bytes }, at) => {
        if (typeof value !== 'string' || !passes(value)) throw refused(type, value);
        const byteLength = writeUtf8(value, bytes, at + bodyOffset, type.maxBytes);
        if (byteLength < 0) throw refused(type, value);
        storePrefix(view, at, byteLength);
      };
    }
    case 'typedArray': {
      const { name } = STORAGE[type.storage].array;
      return (value, { view, bytes }, at) => {
        const isArray = types.isTypedArray(value) && value[Symbol.toStringTag] === name;
        if (!isArray || value.length < type.minItems || value.length > type.maxItems) {
          throw refused(type, value);
        }
        storePrefix(view, at, value.length);
        if (value.length === 0) return;
        bytes.set(
          new Uint8Array(value.buffer, value.byteOffset, value.byteLength),
          at + bodyOffset,
        );
      };
    }
  }
}

function arrayWriter(type: ArrayType): Write {
  const { prefix, bodyOffset, stride } = placementOf(type);
  const [storePrefix, writeItem] = [prefixStorer(prefix), writerFor(type.item)];
  return (value, target, at) => {
    const count = Array.isArray(value) ? value.length : -1;
    if (count < type.minItems || count > type.maxItems) throw refused(type, value);
    storePrefix(target.view, at, count);
    let index = 0;
    try {
      for (; index < count; index++) {
        writeItem((value as unknown[])[index], target, at + bodyOffset + index * stride);
      }
    } catch (thrown) {
      throw within(thrown, index);
    }
    if (type.unique) assertUnique(target, at + bodyOffset, stride, count);
  };
}

/** Equal values give equal bytes, so items that have been written can be compared as bytes. */
export function assertUnique(target: Region, start: number, stride: number, count: number): void {
  const seen = new Map<string, number>();
  for (let index = 0; index < count; index++) {
    const at = start + index * stride;
    const item = target.bytes.subarray(at, at + stride).toString('latin1');
    if (seen.has(item)) {
      const reason = `items must be unique, and this one repeats item ${seen.get(item)}`;
      throw new Fault('ERR_SCHEMA_VALUE', reason, [index]);
    }
    seen.set(item, index);
  }
}

function tupleWriter(type: TupleType): Write {
  const { offsets } = placementOf(type);
  const writers = type.items.map(writerFor);
  return (value, target, at) => {
    if (!Array.isArray(value) || value.length !== writers.length) throw refused(type, value);
    let index = 0;
    try {
      for (; index < writers.length; index++) {
        writers[index](value[index], target, at + offsets[index]);
      }
    } catch (thrown) {
      throw within(thrown, index);
    }
  };
}

/** `knownKey` is a union's tag, which has been read already and takes no bytes. */
function objectWriter(type: ObjectType, knownKey?: string): Write {
  const { offsets } = placementOf(type);
  const fields = type.fields
    .map(({ name, type }, index) => ({ name, write: writerFor(type), offset: offsets[index] }))
    .filter((field) => field.name !== knownKey);
  return (value, target, at) => {
    if (!isObjectLike(value)) throw refused(type, value);
    for (const { name, write, offset } of fields) {
      try {
        write(getField(value, name), target, at + offset);
      } catch (thrown) {
        throw within(thrown, name);
      }
    }
    if (type.strict) assertNoOtherFields(type, value);
  };
}

function maybeWriter(type: MaybeType): Write {
  const { bodyOffset } = placementOf(type);
  const writeInner = writerFor(type.inner);
  return (value, target, at) => {
    if (value === undefined && type.optional) return;
    if (value === null && type.nullable) return target.view.setUint8(at, nullState(type));
    target.view.setUint8(at, PRESENT);
    writeInner(value, target, at + bodyOffset);
  };
}

export function variantIndexes(type: UnionType): Map<unknown, number> {
  return new Map(type.variants.map((variant, index) => [tagOf(variant, type.key), index]));
}

export function refusedTag(type: UnionType, tag: unknown): unknown {
  const values = type.variants.map((variant) => tagOf(variant, type.key) ?? null);
  return within(refused({ kind: 'enum', values }, tag), type.key);
}

function unionWriter(type: UnionType): Write {
  const { prefix, bodyOffset } = placementOf(type);
  const [storePrefix, indexes] = [prefixStorer(prefix), variantIndexes(type)];
  const writers = type.variants.map((variant) => objectWriter(variant, type.key));
  return (value, target, at) => {
    if (!isObjectLike(value)) throw refused(type, value);
    const tag = getField(value, type.key);
    const index = indexes.get(tag);
    if (index === undefined) throw refusedTag(type, tag);
    storePrefix(target.view, at, index);
    writers[index](value, target, at + bodyOffset);
  };
}

/** Readers of single values: each loads what the writer stored and holds it to the reader's type. */
import { corrupt, within } from '../errors.js';
import { placementOf } from '../layout/layout.js';
import { canonicalJson } from '../layout/type-json.js';
import { expectation } from '../model/describe.js';
import { STORAGE } from '../model/storage.js';
import type { ArrayType, DateType, LeafType, NumericType } from '../model/types.js';
import type { StringType, Type, TypedArrayType } from '../model/types.js';
import { copyOut, type Region } from '../region.js';
import { show } from '../show.js';
import { readUtf8 } from '../utf8.js';
import { constantsOf } from '../versions/differences.js';
import { acceptedFrom, numericTest, stringTest, unrepresentable } from './constraints.js';
import { LOAD, prefixLoader } from './numbers.js';

/** Reads one value, or throws a Fault. */
export type Read<T = unknown> = (source: Region, byteOffset: number) => T;

export function leafReader(writer: LeafType, reader: Type): Read {
  switch (writer.kind) {
    case 'boolean':
    case 'enum':
      return constantReader(writer, reader);
    case 'date':
      return dateReader(writer, reader as DateType);
    case 'string':
      return stringReader(writer, reader as StringType);
    case 'typedArray':
      return typedArrayReader(writer, reader as TypedArrayType);
    default:
      return numericReader(writer, reader as NumericType);
  }
}

function impossible(writer: Type, found: string): unknown {
  return corrupt(`they hold ${found}, where the writer stores ${expectation(writer)}`);
}

function constantReader(writer: LeafType, reader: Type): Read {
  const values = constantsOf(writer);
  const accepted = new Set(constantsOf(reader));
  const load = writer.kind === 'boolean' ? LOAD.u8 : prefixLoader(placementOf(writer).prefix, 0);
  return ({ view }, at) => {
    const index = load(view, at);
    if (index >= values.length) throw impossible(writer, `the index ${index}`);
    if (!accepted.has(values[index])) throw unrepresentable(reader, show(values[index]));
    return values[index];
  };
}

function numericReader(writer: NumericType, reader: NumericType): Read {
  const load: (view: DataView, at: number) => number | bigint =
    writer.kind !== 'bigint'
      ? LOAD[writer.storage]
      : writer.storage === 'i64'
        ? (view, at) => view.getBigInt64(at, true)
        : (view, at) => view.getBigUint64(at, true);
  const convert = reader.kind === 'bigint' ? BigInt : Number;
  const wasWritten = numericTest(acceptedFrom(writer, writer));
  const fits = numericTest(acceptedFrom(writer, reader));
  return ({ view }, at) => {
    const stored = load(view, at);
    if (!wasWritten(stored)) throw impossible(writer, show(stored));
    const value = convert(stored);
    if (!fits(value)) throw unrepresentable(reader, show(stored));
    return value;
  };
}

function dateReader(writer: DateType, reader: DateType): Read {
  return ({ view }, at) => {
    const time = LOAD.i64(view, at);
    if (time < writer.min || time > writer.max) throw impossible(writer, `the time ${time}`);
    const date = new Date(time);
    if (time < reader.min || time > reader.max) throw unrepresentable(reader, show(date));
    return date;
  };
}

/** The reader's patterns that the writer has not already applied. */
export function patternsToCheck(writer: StringType, reader: StringType): StringType['patterns'] {
  const applied = new Set(writer.patterns?.map(canonicalJson));
  return reader.patterns?.filter((pattern) => !applied.has(canonicalJson(pattern)));
}

function stringReader(writer: StringType, reader: StringType): Read {
  const { prefix, bodyOffset } = placementOf(writer);
  const loadLength = prefixLoader(prefix, 0);
  const patterns = patternsToCheck(writer, reader);
  const wasWritten = stringTest({ ...writer, lengthUnit: undefined, patterns: undefined });
  const fits = stringTest({ ...reader, lengthUnit: undefined, patterns });
  return ({ view, bytes }, at) => {
    const byteLength = loadLength(view, at);
    if (byteLength > writer.maxBytes) throw impossible(writer, `a length of ${byteLength} bytes`);
    const text = readUtf8(bytes, at + bodyOffset, byteLength);
    if (!wasWritten(text)) throw impossible(writer, show(text));
    if (byteLength > reader.maxBytes || !fits(text)) throw unrepresentable(reader, show(text));
    return text;
  };
}

/** Reads how many items an array holds: never more than both sides have room for. */
export function countReader<A extends ArrayType | TypedArrayType>(
  writer: A,
  reader: A,
): Read<number> {
  const load = prefixLoader(placementOf(writer).prefix, writer.maxItems);
  return ({ view }, at) => {
    const count = load(view, at);
    if (count < writer.minItems || count > writer.maxItems) {
      throw impossible(writer, `a count of ${count}`);
    }
    if (count < reader.minItems || count > reader.maxItems) {
      throw unrepresentable(reader, `${count} items`);
    }
    return count;
  };
}

function typedArrayReader(writer: TypedArrayType, reader: TypedArrayType): Read {
  const { bodyOffset, stride } = placementOf(writer);
  const readCount = countReader(writer, reader);
  // One class stands for all ten: the code is the same for each.
  const Written = STORAGE[writer.storage].array as Float64ArrayConstructor;
  const Wanted = STORAGE[reader.storage].array as Float64ArrayConstructor;
  return (source, at) => {
    const copy = copyOut(source.bytes, at + bodyOffset, readCount(source, at) * stride);
    const written = writer.storage === 'u8' ? copy : new Written(copy.buffer);
    if (Written === Wanted) return written;
    const wanted = new Wanted(written);
    const changed = wanted.findIndex((item, index) => !isSameNumber(item, written[index]));
    if (changed >= 0) throw within(unrepresentable(reader, show(written[changed])), changed);
    return wanted;
  };
}

function isSameNumber(a: number, b: number): boolean {
  return a === b || (Number.isNaN(a) && Number.isNaN(b));
}

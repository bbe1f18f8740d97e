/** Generates the reader for one pair of layouts: the common cases inline, closures for the rest. */
import { assertInside, wrongLength, type Reader } from '../codec.js';
import { surface, surfacing, within } from '../errors.js';
import { placementOf, PRESENT, recordSize, type PrefixStorage } from '../layout/layout.js';
import { INTEGER_RANGES, STORAGE } from '../model/storage.js';
import { isOptional } from '../model/types.js';
import type { ArrayType, FloatType, IntegerType, LeafType, ObjectType } from '../model/types.js';
import type { Literal, StringType, TupleType, Type, UnionType } from '../model/types.js';
import type { Region } from '../region.js';
import type { Path } from '../show.js';
import { tryReadUtf8 } from '../utf8.js';
import { constantsOf, pairVariants } from '../versions/differences.js';
import { acceptedFrom, isInheritedName, setField } from './constraints.js';
import { countReader, patternsToCheck } from './leaf-readers.js';
import { bigIntTests, canGenerateCode, lazily, Place, Program } from './program.js';
import { defaultChecker, emptyReader, matchFields, readerFor } from './readers.js';
import { unreadableVariant, variantFor } from './readers.js';

/** Reads what `writer` wrote as a value of `reader`, which must be compatible with it. */
export function compileReader(writer: Type, reader: Type, path: Path = []): Reader<unknown> {
  const size = recordSize(writer);
  const assertSpan = (source: Region, byteOffset: number, byteLength: number): void => {
    if (byteLength < size) throw wrongLength(byteLength, size);
    assertInside(source, byteOffset, size);
  };
  if (!canGenerateCode) {
    const read = readerFor(writer, reader);
    return (source, byteOffset, byteLength) => {
      assertSpan(source, byteOffset, byteLength);
      try {
        return read(source, byteOffset);
      } catch (thrown) {
        throw surface(within(thrown, ...path));
      }
    };
  }
  const program = new Program();
  program.add(`if (length < ${size} || !(at >= 0 && at + ${size} <= region.bytes.length))`);
  program.add(`${program.constant(assertSpan)}(region, at, length);`);
  const value = emit(program, writer, reader, new Place('at', 0, path));
  program.add(`return ${value};`);
  return program.compile('readRecord', 'region, at, length');
}

/** Adds the code that reads one value, and returns the variable that holds it. */
function emit(program: Program, writer: Type, reader: Type, place: Place): string {
  if (writer.kind === 'maybe') {
    const [value, state] = [program.variable(), program.variable(program.load('u8', place))];
    program.add(`if (${state} === ${PRESENT}) {`);
    const inner = emit(program, writer.inner, reader, place.plus(placementOf(writer).bodyOffset));
    program.add(`${value} = ${inner}; } else`);
    if (writer.optional && isOptional(reader)) program.add(`if (${state} !== 0)`);
    program.add(`${value} = ${program.call(place, emptyReader(writer, reader), state)};`);
    return value;
  }
  if (reader.kind === 'maybe') return emit(program, writer, reader.inner, place);
  switch (writer.kind) {
    case 'object':
      return emitObject(program, writer, variantFor(writer, reader), place);
    case 'union':
      return emitUnion(program, writer, reader, place);
    case 'array':
      return emitArray(program, writer, reader as ArrayType, place);
    case 'tuple': {
      const { offsets } = placementOf(writer);
      const items = (reader as TupleType).items.map((item, index) =>
        emit(program, writer.items[index], item, place.plus(offsets[index], index)),
      );
      return program.variable(`[${items.join(', ')}]`);
    }
    default:
      return emitLeaf(program, writer, reader, place);
  }
}

function closureCall(program: Program, writer: Type, reader: Type, place: Place): string {
  const read = lazily(() => readerFor(writer, reader));
  return program.call(place, read, 'region', place);
}

function emitObject(
  program: Program,
  writer: ObjectType,
  reader: ObjectType,
  place: Place,
): string {
  const fields = matchFields(writer, reader).map(({ name, type, written, offset }) => {
    const at = place.plus(offset, name);
    const value = written ? emit(program, written, type, at) : emitDefault(program, type, at);
    const mayBeAbsent = written !== undefined && isOptional(written) && isOptional(type);
    return { name, key: program.literal(name), value, mayBeAbsent };
  });
  // One literal makes the fields before the first that may be absent. The rest follow in order.
  const firstAbsent = fields.findIndex((field) => field.mayBeAbsent);
  const members = fields
    .splice(0, firstAbsent < 0 ? fields.length : firstAbsent)
    .map(({ name, key, value }) => `${name === '__proto__' ? `[${key}]` : key}: ${value}`);
  const object = program.variable(`{ ${members.join(', ')} }`);
  for (const { name, key, value, mayBeAbsent } of fields) {
    if (mayBeAbsent) program.add(`if (${value} !== undefined)`);
    if (!isInheritedName(name)) program.add(`${object}[${key}] = ${value};`);
    else program.add(`${program.constant(setField)}(${object}, ${key}, ${value});`);
  }
  return object;
}

/** A default may be computed anew on each use. One that is a known good constant needs no check. */
function emitDefault(program: Program, type: Type, place: Place): string {
  const check = defaultChecker(type);
  const value = program.variable(program.call(place, type.makeDefault as object));
  const usual = surfacing(() => check(type.makeDefault?.()));
  if (typeof usual !== 'object' || usual === null) {
    program.add(`if (${value} !== ${program.literal(usual as Literal)})`);
  }
  program.add(`${value} = ${program.call(place, check, value)};`);
  return value;
}

function emitUnion(program: Program, writer: UnionType, reader: Type, place: Place): string {
  const { prefix, bodyOffset } = placementOf(writer);
  const value = program.variable();
  const index = program.variable(program.load(prefix as PrefixStorage, place));
  program.add(`switch (${index}) {`);
  pairVariants(writer, reader).forEach((pair, position) => {
    if (pair.reader === undefined) return;
    program.add(`case ${position}: {`);
    const object = emitObject(program, pair.writer, pair.reader, place.plus(bodyOffset));
    program.add(`${value} = ${object}; break; }`);
  });
  const types = [program.constant(writer), program.constant(reader)];
  program.add(`default: throw ${program.call(place, unreadableVariant, ...types, index)}; }`);
  return value;
}

function emitArray(program: Program, writer: ArrayType, reader: ArrayType, place: Place): string {
  if (reader.unique && !writer.unique) {
    return program.variable(closureCall(program, writer, reader, place));
  }
  const placement = placementOf(writer);
  const { prefix } = placement;
  const count = program.variable(prefix ? program.load(prefix, place) : `${writer.maxItems}`);
  const min = Math.max(writer.minItems, reader.minItems);
  const max = Math.min(writer.maxItems, reader.maxItems);
  const recount = program.call(place, countReader(writer, reader), 'region', place);
  program.add(`if (${count} < ${min} || ${count} > ${max}) ${count} = ${recount};`);
  const items = program.variable('[]');
  program.eachItem(place, count, placement, (item) => {
    program.add(`${items}.push(${emit(program, writer.item, reader.item, item)});`);
  });
  return items;
}

/** Each inline case accepts only what is surely valid, and leaves the verdict on the rest. */
function emitLeaf(program: Program, writer: LeafType, reader: Type, place: Place): string {
  const inline = inlineLeaf(program, writer, reader, place);
  const slow = closureCall(program, writer, reader, place);
  if (inline === undefined) return program.variable(slow);
  const { value, tests } = inline;
  if (tests.length > 0) program.add(`if (!(${tests.join(' && ')})) ${value} = ${slow};`);
  return value;
}

interface Inline {
  readonly value: string;
  readonly tests: string[];
}

const isNumber = (type: Type): type is IntegerType | FloatType =>
  type.kind === 'integer' || type.kind === 'float';

function inlineLeaf(
  program: Program,
  writer: LeafType,
  reader: Type,
  place: Place,
): Inline | undefined {
  if (isNumber(writer) && isNumber(reader)) return inlineNumber(program, writer, reader, place);
  if (writer.kind === 'string') return inlineString(program, writer, reader as StringType, place);
  if (writer.kind === 'date' && reader.kind === 'date') {
    const time = program.variable(program.load('i64', place));
    const [min, max] = [Math.max(writer.min, reader.min), Math.min(writer.max, reader.max)];
    return {
      value: program.variable(`new Date(${time})`),
      tests: [`${time} >= ${min}`, `${time} <= ${max}`],
    };
  }
  if (writer.kind === 'bigint' && reader.kind === 'bigint') {
    const value = program.variable(`view.get${STORAGE[writer.storage].accessor}(${place}, true)`);
    const tests = [writer, reader].flatMap((side) => bigIntTests(side, writer.storage, value));
    return { value, tests: [...new Set(tests)] };
  }
  if (writer.kind !== 'enum' && writer.kind !== 'boolean') return undefined;

  const prefix = writer.kind === 'boolean' ? 'u8' : placementOf(writer).prefix;
  const accepted = new Set(constantsOf(reader));
  const table = constantsOf(writer).map((value) => (accepted.has(value) ? value : undefined));
  const index = prefix ? program.load(prefix, place) : 0;
  const value = program.variable(`${program.constant(table)}[${index}]`);
  return { value, tests: [`${value} !== undefined`] };
}

function inlineNumber(
  program: Program,
  writer: IntegerType | FloatType,
  reader: IntegerType | FloatType,
  place: Place,
): Inline {
  const value = program.variable(program.load(writer.storage, place));
  const sides = [acceptedFrom(writer, writer), acceptedFrom(writer, reader)];
  const min = Math.max(...sides.map((side) => side.min as number));
  const max = Math.min(...sides.map((side) => side.max as number));
  const isSmall = writer.kind === 'integer' && writer.storage !== 'i64';
  const [lowest, highest] = isSmall ? INTEGER_RANGES[writer.storage] : [-Infinity, Infinity];
  const tests = new Set<string>();
  if (min > lowest) tests.add(`${value} >= ${min}`);
  if (max < highest) tests.add(`${value} <= ${max}`);
  if (writer.kind === 'float' && reader.kind === 'integer') tests.add(`Number.isInteger(${value})`);
  for (const side of sides) {
    if (side.kind === 'integer' && side.multipleOf)
      tests.add(`${value} % ${side.multipleOf} === 0`);
  }
  return { value, tests: [...tests] };
}

function inlineString(
  program: Program,
  writer: StringType,
  reader: StringType,
  place: Place,
): Inline | undefined {
  if (patternsToCheck(writer, reader)?.length) return undefined;
  const { prefix, bodyOffset } = placementOf(writer);
  const maxBytes = Math.min(writer.maxBytes, reader.maxBytes);
  const minLength = Math.max(writer.minLength ?? 0, reader.minLength ?? 0);
  const maxLength = Math.min(writer.maxLength ?? maxBytes, reader.maxLength ?? maxBytes);
  const byteLength = program.variable(program.load(prefix as PrefixStorage, place));
  const read = `${program.constant(tryReadUtf8)}(region.bytes, ${place.plus(bodyOffset)}, ${byteLength})`;
  const value = program.variable(`${byteLength} <= ${maxBytes} ? ${read} : undefined`);
  const tests = [`${value} !== undefined`, `${value}.length <= ${maxLength}`];
  if (minLength > 0) tests.push(`${value}.length >= ${minLength}`);
  return { value, tests };
}

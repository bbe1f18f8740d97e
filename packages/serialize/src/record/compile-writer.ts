/** Generates a record's writer: the common cases inline, and closures for the rest. */
import { surface, within } from '../errors.js';
import { nullState, placementOf, PRESENT, recordSize } from '../layout/layout.js';
import type { PrefixStorage } from '../layout/layout.js';
import { INTEGER_RANGES } from '../model/storage.js';
import type { ArrayType, LeafType, MaybeType, ObjectType } from '../model/types.js';
import type { FloatType, IntegerType, StringType, Type, UnionType } from '../model/types.js';
import { tagOf } from '../model/types.js';
import { zero } from '../region.js';
import type { Path } from '../show.js';
import { writeUtf8 } from '../utf8.js';
import { assertNoOtherFields, getField, isInheritedName, refused } from './constraints.js';
import { bigIntTests, canGenerateCode, Place, Program } from './program.js';
import { assertUnique, preparedWriter, preparerFor, refusedTag } from './writers.js';
import { writerFor, type Write } from './writers.js';

/** Up to this size, separate stores zero a record faster than a call to `fill`. */
const MAX_UNROLLED_ZERO_BYTES = 320;

/** Up to this many members, comparing with each finds an enum's index faster than a Map. */
const MAX_COMPARED_MEMBERS = 16;

/** A writer that sets every byte of the record, and throws SchemaErrors under `path`. */
export function compileWriter(type: Type, path: Path = []): Write {
  const size = recordSize(type);
  if (!canGenerateCode) {
    const write = writerFor(type);
    return (value, target, byteOffset) => {
      try {
        zero(target, byteOffset, size);
        write(value, target, byteOffset);
      } catch (thrown) {
        throw surface(within(thrown, ...path));
      }
    };
  }
  const program = new Program();
  const start = new Place('at', 0, path);
  const placement = placementOf(type);
  if (!placement.dense || placement.size === 0) emitZero(program, start, size);
  emit(program, type, 'value', start);
  return program.compile('writeRecord', 'value, region, at');
}

function emitZero(program: Program, start: Place, size: number): void {
  if (size > MAX_UNROLLED_ZERO_BYTES) {
    return program.add(`${program.constant(zero)}(region, ${start}, ${size});`);
  }
  const [storage, step] = size < 8 ? (['u8', 1] as const) : (['f64', 8] as const);
  for (let offset = 0; offset < size; offset += step) {
    program.add(program.store(storage, start.plus(Math.min(offset, size - step)), 0));
  }
}

function emit(program: Program, type: Type, expression: string, place: Place): void {
  const prepare = preparerFor(type);
  const value = program.variable(prepare ? program.call(place, prepare, expression) : expression);
  const refuseIf = (condition: string): void => {
    const fault = program.call(place, refused, program.constant(type), value);
    program.add(`if (${condition}) throw ${fault};`);
  };
  switch (type.kind) {
    case 'object':
    case 'union':
      refuseIf(`typeof ${value} !== 'object' || ${value} === null || Array.isArray(${value})`);
      if (type.kind === 'union') return emitUnion(program, type, value, place);
      return emitFields(program, type, value, place);
    case 'array': {
      const count = program.variable(`Array.isArray(${value}) ? ${value}.length : -1`);
      refuseIf(`${count} < ${type.minItems} || ${count} > ${type.maxItems}`);
      return emitItems(program, type, value, count, place);
    }
    case 'tuple': {
      refuseIf(`!Array.isArray(${value}) || ${value}.length !== ${type.items.length}`);
      const { offsets } = placementOf(type);
      return type.items.forEach((item, index) => {
        emit(program, item, `${value}[${index}]`, place.plus(offsets[index], index));
      });
    }
    case 'maybe':
      return emitMaybe(program, type, value, place);
    default:
      return emitLeaf(program, type, value, place);
  }
}

function fieldOf(program: Program, object: string, name: string): string {
  const key = program.literal(name);
  if (isInheritedName(name)) return `${program.constant(getField)}(${object}, ${key})`;
  return `${object}[${key}]`;
}

function emitFields(
  program: Program,
  type: ObjectType,
  value: string,
  place: Place,
  knownKey?: string,
): void {
  const { offsets } = placementOf(type);
  type.fields.forEach(({ name, type: field }, index) => {
    if (name === knownKey) return;
    emit(program, field, fieldOf(program, value, name), place.plus(offsets[index], name));
  });
  if (type.strict) {
    program.add(`${program.call(place, assertNoOtherFields, program.constant(type), value)};`);
  }
}

function emitUnion(program: Program, type: UnionType, value: string, place: Place): void {
  const { prefix, bodyOffset } = placementOf(type);
  const tag = program.variable(fieldOf(program, value, type.key));
  program.add(`switch (${tag}) {`);
  type.variants.forEach((variant, index) => {
    program.add(`case ${program.literal(tagOf(variant, type.key) ?? null)}: {`);
    program.add(program.store(prefix as PrefixStorage, place, index));
    emitFields(program, variant, value, place.plus(bodyOffset), type.key);
    program.add('break; }');
  });
  program.add(`default: throw ${program.call(place, refusedTag, program.constant(type), tag)}; }`);
}

function emitItems(
  program: Program,
  type: ArrayType,
  value: string,
  count: string,
  place: Place,
): void {
  const placement = placementOf(type);
  if (placement.prefix) program.add(program.store(placement.prefix, place, count));
  program.eachItem(place, count, placement, (item) => {
    emit(program, type.item, `${value}[${place.counter}]`, item);
  });
  if (!type.unique) return;
  const [start, stride] = [place.plus(placement.bodyOffset), `${placement.stride}`];
  program.add(`${program.call(place, assertUnique, 'region', start, stride, count)};`);
}

function emitMaybe(program: Program, type: MaybeType, value: string, place: Place): void {
  if (type.optional) program.add(`if (${value} === undefined) {} else`);
  if (type.nullable) {
    program.add(`if (${value} === null) ${program.store('u8', place, nullState(type))} else`);
  }
  program.add('{', program.store('u8', place, PRESENT));
  emit(program, type.inner, value, place.plus(placementOf(type).bodyOffset));
  program.add('}');
}

/** Each inline case accepts only what is surely valid, and leaves the verdict on the rest. */
function emitLeaf(program: Program, type: LeafType, value: string, place: Place): void {
  const inline = (condition: string, store: string): void =>
    program.add(`if (${condition}) { ${store} } else`);
  const { prefix } = placementOf(type);

  if (type.kind === 'boolean') {
    inline(`typeof ${value} === 'boolean'`, program.store('u8', place, `${value} ? 1 : 0`));
  } else if (type.kind === 'float' || type.kind === 'integer') {
    inline(
      numberTests(program, type, value).join(' && '),
      program.store(type.storage, place, value),
    );
  } else if (type.kind === 'bigint') {
    const wrapped = `BigInt.${type.storage === 'i64' ? 'asIntN' : 'asUintN'}(64, ${value})`;
    const tests = [`typeof ${value} === 'bigint'`, `${wrapped} === ${value}`];
    tests.push(...bigIntTests(type, type.storage, value));
    inline(tests.join(' && '), `view.setBigUint64(${place}, ${value}, true);`);
  } else if (type.kind === 'enum' && type.values.length <= MAX_COMPARED_MEMBERS) {
    type.values.forEach((member, index) => {
      const store = prefix ? program.store(prefix, place, index) : '';
      inline(`${value} === ${program.literal(member)}`, store);
    });
  } else if (type.kind === 'string') {
    const byteLength = program.variable('0');
    const condition = stringWasWritten(program, type, value, byteLength, place);
    inline(condition, program.store(prefix as PrefixStorage, place, byteLength));
  }
  let write: Write | undefined;
  const writeAtOffset: Write = (given, target, base) =>
    (write ??= preparedWriter(type))(given, target, base + place.offset);
  program.add(`${program.call(place, writeAtOffset, value, 'region', place.base)};`);
}

function numberTests(program: Program, type: FloatType | IntegerType, value: string): string[] {
  const tests: string[] = [];
  let [lowest, highest]: readonly number[] = [-Number.MAX_VALUE, Number.MAX_VALUE];
  if (type.kind === 'float') tests.push(`${program.constant(Number.isFinite)}(${value})`);
  else if (type.storage === 'i64') tests.push(`${program.constant(Number.isInteger)}(${value})`);
  else {
    const isWide = type.storage === 'u32';
    tests.push(`typeof ${value} === 'number'`, `(${value} ${isWide ? '>>>' : '|'} 0) === ${value}`);
    [lowest, highest] = INTEGER_RANGES[isWide ? 'u32' : 'i32'];
  }
  if (type.min > lowest) tests.push(`${value} >= ${type.min}`);
  if (type.max < highest) tests.push(`${value} <= ${type.max}`);
  if (type.kind === 'integer' && type.multipleOf) tests.push(`${value} % ${type.multipleOf} === 0`);
  return tests;
}

function stringWasWritten(
  program: Program,
  type: StringType,
  value: string,
  byteLength: string,
  place: Place,
): string {
  const { minLength = 0, maxLength, maxBytes, patterns = [] } = type;
  const tests = [`typeof ${value} === 'string'`, `${value}.length <= ${maxLength ?? maxBytes}`];
  if (minLength > 0) {
    // A code point is at most two units, so this many units are enough by either count.
    const enough = type.lengthUnit === 'codePoint' ? minLength * 2 - 1 : minLength;
    tests.push(`${value}.length >= ${enough}`);
  }
  for (const { source, flags } of patterns) {
    const pattern = program.constant(new RegExp(source, flags));
    tests.push(`(${pattern}.lastIndex = 0, ${pattern}.test(${value}))`);
  }
  const body = place.plus(placementOf(type).bodyOffset);
  const write = `${program.constant(writeUtf8)}(${value}, region.bytes, ${body}, ${maxBytes})`;
  return [...tests, `(${byteLength} = ${write}) >= 0`].join(' && ');
}

/**
 * Readers built from closures, for a writer's and a reader's type that are known to be compatible.
 * Reading one's own layout is the case where both are the same. As with the writers, generated
 * code calls these for all that it does not inline.
 */
import { corrupt, Fault, within } from '../errors.js';
import { nullState, placementOf, PRESENT } from '../layout/layout.js';
import { fieldNamed, isOptional } from '../model/types.js';
import type {
  ArrayType,
  MaybeType,
  ObjectType,
  TupleType,
  Type,
  UnionType,
} from '../model/types.js';
import { zero } from '../region.js';
import { show, showName } from '../show.js';
import { pairVariants } from '../versions/differences.js';
import { setField, unrepresentable } from './constraints.js';
import { countReader, leafReader, type Read } from './leaf-readers.js';
import { prefixLoader } from './numbers.js';
import { lazily } from './program.js';
import { Scratch } from './scratch.js';
import { assertUnique, preparedWriter } from './writers.js';

export function readerFor(writer: Type, reader: Type): Read {
  if (writer.kind === 'maybe') return maybeReader(writer, reader);
  if (reader.kind === 'maybe') return readerFor(writer, reader.inner);
  switch (writer.kind) {
    case 'array':
      return arrayReader(writer, reader as ArrayType);
    case 'tuple':
      return tupleReader(writer, reader as TupleType);
    case 'object':
      return objectReader(writer, variantFor(writer, reader));
    case 'union':
      return unionReader(writer, reader);
    default:
      return leafReader(writer, reader);
  }
}

/** The object type that the reader has for the writer's: itself, or one variant of its union. */
export function variantFor(writer: ObjectType, reader: Type): ObjectType {
  return (reader.kind === 'union' ? pairVariants(writer, reader)[0].reader : reader) as ObjectType;
}

/** Gives a default back as if it had been written and read: checked, complete, and a fresh copy. */
export function defaultChecker(type: Type): (given: unknown) => unknown {
  return lazily(() => {
    const write = preparedWriter(type);
    const { size } = placementOf(type);
    const scratch = new Scratch(size, (value, target) => {
      zero(target, 0, size);
      write(value, target, 0);
    });
    const read = readerFor(type, type);
    return (given) => read(scratch.hold(given), 0);
  });
}

export function defaultMaker(type: Type): (() => unknown) | undefined {
  const { makeDefault } = type;
  const check = defaultChecker(type);
  return makeDefault && (() => check(makeDefault()));
}

/** What the reader gets for a `maybe` whose state byte is anything but PRESENT. */
export function emptyReader(writer: MaybeType, reader: Type): (state: number) => unknown {
  const makeDefault = defaultMaker(reader);
  return (state) => {
    if (writer.nullable && state === nullState(writer)) {
      if (reader.kind === 'maybe' && reader.nullable) return null;
      throw unrepresentable(reader, 'null');
    }
    if (state !== 0) throw corrupt(`${state} is not a state of an optional or nullable value`);
    if (makeDefault !== undefined) return makeDefault();
    if (isOptional(reader)) return undefined;
    throw unrepresentable(reader, 'no value');
  };
}

function maybeReader(writer: MaybeType, reader: Type): Read {
  const { bodyOffset } = placementOf(writer);
  const [readInner, readEmpty] = [readerFor(writer.inner, reader), emptyReader(writer, reader)];
  return (source, at) => {
    const state = source.view.getUint8(at);
    return state === PRESENT ? readInner(source, at + bodyOffset) : readEmpty(state);
  };
}

function arrayReader(writer: ArrayType, reader: ArrayType): Read {
  const { bodyOffset, stride } = placementOf(writer);
  const [readCount, readItem] = [countReader(writer, reader), readerFor(writer.item, reader.item)];
  return (source, at) => {
    const count = readCount(source, at);
    const items: unknown[] = [];
    try {
      while (items.length < count) {
        items.push(readItem(source, at + bodyOffset + items.length * stride));
      }
    } catch (thrown) {
      throw within(thrown, items.length);
    }
    if (reader.unique && !writer.unique) {
      try {
        assertUnique(source, at + bodyOffset, stride, count);
      } catch (thrown) {
        const { reason, path } = thrown as Fault;
        throw new Fault('ERR_SCHEMA_UNREPRESENTABLE', `for this reader, ${reason}`, path);
      }
    }
    return items;
  };
}

function tupleReader(writer: TupleType, reader: TupleType): Read {
  const { offsets } = placementOf(writer);
  const readers = writer.items.map((item, index) => readerFor(item, reader.items[index]));
  return (source, at) =>
    readers.map((read, index) => {
      try {
        return read(source, at + offsets[index]);
      } catch (thrown) {
        throw within(thrown, index);
      }
    });
}

/** Where the writer keeps each of the reader's fields; `written` is unset for those it lacks. */
export function matchFields(
  writer: ObjectType,
  reader: ObjectType,
): { name: string; type: Type; written: Type | undefined; offset: number }[] {
  const { offsets } = placementOf(writer);
  const offsetOf = new Map(writer.fields.map((field, index) => [field.name, offsets[index]]));
  return reader.fields
    .map(({ name, type }) => {
      const written = fieldNamed(writer, name)?.type;
      return { name, type, written, offset: offsetOf.get(name) ?? 0 };
    })
    .filter((field) => field.written !== undefined || field.type.makeDefault !== undefined);
}

function objectReader(writer: ObjectType, reader: ObjectType): Read {
  const fields = matchFields(writer, reader).map(({ name, type, written, offset }) => {
    const read = written === undefined ? (defaultMaker(type) as Read) : readerFor(written, type);
    return { name, offset, read };
  });
  return (source, at) => {
    const object = {};
    for (const { name, offset, read } of fields) {
      try {
        const value = read(source, at + offset);
        if (value !== undefined) setField(object, name, value);
      } catch (thrown) {
        throw within(thrown, name);
      }
    }
    return object;
  };
}

/** The fault for a stored variant that the writer does not have, or that the reader does not. */
export function unreadableVariant(writer: UnionType, reader: Type, index: number): Fault {
  const pair = pairVariants(writer, reader).at(index);
  if (pair === undefined) return corrupt(`the union has no variant ${index}`);
  return unrepresentable(reader, `an object whose ${showName(writer.key)} is ${show(pair.tag)}`);
}

function unionReader(writer: UnionType, reader: Type): Read {
  const { prefix, bodyOffset } = placementOf(writer);
  const loadIndex = prefixLoader(prefix, 0);
  const readers = pairVariants(writer, reader).map(
    (pair) => pair.reader && objectReader(pair.writer, pair.reader),
  );
  return (source, at) => {
    const index = loadIndex(source.view, at);
    const read = readers.at(index);
    if (read === undefined) throw unreadableVariant(writer, reader, index);
    return read(source, at + bodyOffset);
  };
}

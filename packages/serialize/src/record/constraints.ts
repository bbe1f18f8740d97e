/** The stored constraints as tests, and the faults for values that fail them. */
import { Fault } from '../errors.js';
import { expectation } from '../model/describe.js';
import type { NumericType, ObjectType, StringType, Type } from '../model/types.js';
import { fieldNamed } from '../model/types.js';
import { show } from '../show.js';
import { countCodePoints, isWellFormed } from '../utf8.js';

export function numericTest(type: NumericType): (value: unknown) => boolean {
  if (type.kind === 'bigint') {
    const { min, max, multipleOf = 1n } = type;
    return (value) =>
      typeof value === 'bigint' && value >= min && value <= max && value % multipleOf === 0n;
  }
  const { min, max } = type;
  const step = type.kind === 'integer' ? (type.multipleOf ?? 1) : undefined;
  return (value) =>
    typeof value === 'number' &&
    value >= min &&
    value <= max &&
    (step === undefined || value % step === 0);
}

/** The range that a reader accepts from `writer`: a value that was rounded may pass a bound. */
export function acceptedFrom(writer: NumericType, reader: NumericType): NumericType {
  if (writer.storage !== 'f32' || reader.kind !== 'float') return reader;
  const [low, high] = [Math.fround(writer.min), Math.fround(writer.max)];
  const min = writer.min >= reader.min ? Math.min(reader.min, low) : reader.min;
  const max = writer.max <= reader.max ? Math.max(reader.max, high) : reader.max;
  return { ...reader, min, max };
}

/** Tests length and patterns; the bytes are counted as they are written. */
export function stringTest(type: StringType): (text: string) => boolean {
  const { minLength = 0, maxLength = Infinity, maxBytes, lengthUnit } = type;
  const patterns = (type.patterns ?? []).map(({ source, flags }) => new RegExp(source, flags));
  return (text) => {
    const units = text.length;
    if (units < minLength || units > maxBytes) return false;
    if (units > maxLength && (lengthUnit === 'utf16' || countCodePoints(text) > maxLength)) {
      return false;
    }
    if (lengthUnit === 'codePoint' && units < minLength * 2 && countCodePoints(text) < minLength) {
      return false;
    }
    for (const pattern of patterns) {
      pattern.lastIndex = 0;
      if (!pattern.test(text)) return false;
    }
    return true;
  };
}

export function isObjectLike(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Every object inherits `constructor`, `__proto__` and the like; only its own are its fields. */
export function isInheritedName(name: string): boolean {
  return name in Object.prototype;
}

export function getField(object: Record<string, unknown>, name: string): unknown {
  return isInheritedName(name) && !Object.hasOwn(object, name) ? undefined : object[name];
}

export function setField(object: Record<string, unknown>, name: string, value: unknown): void {
  if (!isInheritedName(name)) object[name] = value;
  else {
    const descriptor = { value, enumerable: true, writable: true, configurable: true };
    Object.defineProperty(object, name, descriptor);
  }
}

export function assertNoOtherFields(type: ObjectType, value: object): void {
  for (const name in value) {
    if (fieldNamed(type, name) === undefined) {
      throw new Fault('ERR_SCHEMA_VALUE', 'the schema allows no such field', [name]);
    }
  }
}

export function refused(type: Type, value: unknown): Fault {
  const reason = `expected ${expectation(type)}, got ${show(value)}`;
  if (type.kind !== 'string' || typeof value !== 'string') {
    return new Fault('ERR_SCHEMA_VALUE', reason);
  }
  const detail = isWellFormed(value)
    ? `length ${value.length}, ${Buffer.byteLength(value)} bytes`
    : 'it has a lone surrogate, which UTF-8 cannot hold';
  return new Fault('ERR_SCHEMA_VALUE', `${reason} (${detail})`);
}

export function unrepresentable(reader: Type, shown: string): Fault {
  const reason = `the writer sent ${shown}, and this reader's schema takes ${expectation(reader)}`;
  return new Fault('ERR_SCHEMA_UNREPRESENTABLE', `${reason}: upgrade the reader`);
}

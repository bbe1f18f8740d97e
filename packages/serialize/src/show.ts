import { types } from 'node:util';

/** Property names and array indexes from the top of a value down to one part of it. */
export type Path = readonly (string | number)[];

/** In the path of a schema's part, stands for every index of an array. */
export const EVERY_ITEM = -1;

const MAX_SHOWN_CHARACTERS = 60;

const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Escapes whatever could move a terminal's cursor or reorder its text. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, escape);
}

/** A string literal of printable ASCII that means the same in JSON and JavaScript. */
export function asciiLiteral(text: string): string {
  return JSON.stringify(text).replace(/[^ -~]/g, escape);
}

export function showName(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : printable(JSON.stringify(name));
}

export function formatPath(path: Path): string {
  const parts = path.map((key, position) => {
    if (typeof key === 'number') return key === EVERY_ITEM ? '[]' : `[${key}]`;
    const name = showName(key);
    if (name !== key) return `[${name}]`;
    return position === 0 ? name : `.${name}`;
  });
  return parts.join('');
}

export function shorten(text: string, maxCharacters = MAX_SHOWN_CHARACTERS): string {
  return text.length > maxCharacters ? `${text.slice(0, maxCharacters)}...` : text;
}

/** A short account of any value for an error message. It looks at no field of the value. */
export function show(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return printable(JSON.stringify(shorten(value)));
    case 'bigint':
      return BigInt.asIntN(200, value) === value ? `${value}n` : 'a bigint of over 200 bits';
    case 'function':
    case 'symbol':
      return `a ${typeof value}`;
    case 'object':
      return value === null ? 'null' : showObject(value);
    default:
      return Object.is(value, -0) ? '-0' : String(value);
  }
}

function showObject(value: object): string {
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (types.isTypedArray(value)) return `${value[Symbol.toStringTag]}(${value.length})`;
  if (types.isDate(value)) return value.toJSON() ?? 'an invalid Date';
  const name = className(value);
  return name === undefined || name === 'Object' ? 'an object' : `an instance of ${showName(name)}`;
}

/** The name of the class that made `value`, if its prototype belongs to one. */
export function className(value: object): string | undefined {
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === null || !Object.hasOwn(prototype, 'constructor')) return undefined;
  return typeof prototype.constructor === 'function' ? prototype.constructor.name : undefined;
}

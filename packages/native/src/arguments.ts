import { ShmError } from './errors.js';

const MAX_SHOWN_CHARACTERS = 60;

/** Quotes text in full, with everything that a terminal would act on or hide escaped. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/** A short, printable account of any value, for error messages. It runs none of the value's code. */
export function describeValue(value: unknown): string {
  switch (typeof value) {
    case 'string':
      if (value.length <= MAX_SHOWN_CHARACTERS) return quote(value);
      return `${quote(value.slice(0, MAX_SHOWN_CHARACTERS))}... (${value.length} characters)`;
    case 'bigint':
      return BigInt.asIntN(128, value) === value ? `${value}n` : 'a very large bigint';
    case 'function':
    case 'symbol':
      return `a ${typeof value}`;
    case 'object':
      return value === null ? 'null' : Array.isArray(value) ? 'an array' : 'an object';
    default:
      return String(value);
  }
}

export function invalidArgument(label: string, expected: string, value: unknown): ShmError {
  const message = `${label} must be ${expected}, but is ${describeValue(value)}.`;
  return new ShmError('ERR_SHM_INVALID_ARGUMENT', message);
}

/** Returns `value` if it is an integer from `min` to `max`, both included. */
export function checkInteger(label: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) {
    return value;
  }
  throw invalidArgument(label, `an integer from ${min} to ${max}`, value);
}

/** Returns `value` if it is one of `choices`. */
export function checkChoice<const T>(label: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw invalidArgument(label, `one of ${choices.map(describeValue).join(', ')}`, value);
}

/** Refuses anything but an object whose keys are all among `knownKeys`. */
export function checkOptions(label: string, options: unknown, knownKeys: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidArgument(label, 'an object', options);
  }
  for (const key of Object.keys(options)) {
    if (knownKeys.includes(key)) continue;
    throw new ShmError(
      'ERR_SHM_INVALID_ARGUMENT',
      `${label}: there is no option ${describeValue(key)}. The options are ${knownKeys.join(', ')}.`,
    );
  }
}

/** An optional boolean, false by default. */
export function checkFlag(label: string, value: unknown): boolean {
  return value !== undefined && checkChoice(label, value, [true, false]);
}

/** Returns `value` if the system would take it as a path without changing it. */
export function checkPath(label: string, value: unknown): string {
  if (typeof value === 'string' && /^[^\0\p{Cs}]+$/u.test(value)) return value;
  throw invalidArgument(label, 'a non-empty path with no NUL or lone surrogate', value);
}

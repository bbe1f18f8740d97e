/** Constructors that check a type and put it in canonical form, whichever source describes it. */
import { Fault } from '../errors.js';
import { MAX_RECORD_BYTES, MAX_RECORD_DEPTH, MAX_SCHEMA_PARTS } from '../limits.js';
import { show } from '../show.js';
import { BIGINT_RANGES, FLOAT_MAX, INTEGER_RANGES, MAX_DATE_MS, nextFloat } from './storage.js';
import { childrenOf, type IntegerStorage, type Pattern, type StringType } from './types.js';
import type { Storage, Type } from './types.js';

export function unsupported(reason: string): Fault {
  return new Fault('ERR_SCHEMA_UNSUPPORTED', reason);
}

export function unbounded(what: string, bound: string): Fault {
  const remedies = `${bound}, or use msgpack(schema) in place of record(schema)`;
  return new Fault('ERR_SCHEMA_UNBOUNDED', `${what} has no fixed size: ${remedies}`);
}

/** One limit on a number, as a schema gave it. */
export interface Bound {
  readonly side: 'min' | 'max';
  readonly value: unknown;
  readonly exclusive?: boolean;
}

function numberOf({ value }: Bound): number {
  if (typeof value === 'number' && !Number.isNaN(value)) return value;
  throw unsupported(`a bound must be a number; got ${show(value)}`);
}

/** The tightest of the bounds as an inclusive range, with no negative zero. */
function rangeOf(bounds: readonly Bound[], limit: number, integral: boolean): [number, number] {
  let [min, max] = [-limit, limit];
  for (const bound of bounds) {
    const inward = bound.side === 'min' ? 1 : -1;
    const value = bound.exclusive ? nextFloat(numberOf(bound), inward) : numberOf(bound);
    if (inward === 1) min = Math.max(min, integral ? Math.ceil(value) : value);
    else max = Math.min(max, integral ? Math.floor(value) : value);
  }
  assertOrdered(min, max);
  return [min + 0, max + 0];
}

function assertOrdered<N extends number | bigint>(min: N, max: N): void {
  if (min > max) throw unsupported(`no value is both at least ${min} and at most ${max}`);
}

export function integerType(bounds: readonly Bound[], multipleOf?: number): Type {
  const [min, max] = rangeOf(bounds, Number.MAX_SAFE_INTEGER, true);
  const storage = (Object.keys(INTEGER_RANGES) as IntegerStorage[]).find(
    (name) => min >= INTEGER_RANGES[name][0] && max <= INTEGER_RANGES[name][1],
  ) as IntegerStorage;
  return { kind: 'integer', storage, min, max, multipleOf };
}

export function floatType(storage: 'f32' | 'f64', bounds: readonly Bound[]): Type {
  const [min, max] = rangeOf(bounds, FLOAT_MAX[storage], false);
  return { kind: 'float', storage, min, max };
}

export function dateType(bounds: readonly Bound[]): Type {
  const [min, max] = rangeOf(bounds, MAX_DATE_MS, true);
  return { kind: 'date', min, max };
}

export function bigIntType(bounds: readonly Bound[], multipleOf?: bigint): Type {
  let low: bigint | undefined;
  let high: bigint | undefined;
  for (const { side, value, exclusive } of bounds) {
    if (typeof value !== 'bigint' && !Number.isInteger(value)) {
      throw unsupported(`a bigint's bound must be an integer; got ${show(value)}`);
    }
    const bound = BigInt(value as bigint) + (exclusive ? (side === 'min' ? 1n : -1n) : 0n);
    if (side === 'min' && (low === undefined || bound > low)) low = bound;
    if (side === 'max' && (high === undefined || bound < high)) high = bound;
  }
  const storage = low !== undefined && low >= 0n ? 'u64' : 'i64';
  const [lowest, highest] = BIGINT_RANGES[storage];
  const [min, max] = [low ?? lowest, high ?? highest];
  if (min < lowest || max > highest || min > highest) {
    throw unbounded('a bigint wider than 64 bits', 'bound it to the range of i64 or u64');
  }
  assertOrdered(min, max);
  return { kind: 'bigint', storage, min, max, multipleOf };
}

/** Whether a `multipleOf` can be stored: every language agrees on what it means for integers. */
export function isWholeStep(step: unknown): step is number {
  return Number.isSafeInteger(step) && (step as number) > 0;
}

function countOf(name: string, value: unknown): number | undefined {
  if (value === undefined || value === Infinity) return undefined;
  if (!Number.isInteger(value) || (value as number) < 0) {
    throw unsupported(`${name} must be a whole number; got ${show(value)}`);
  }
  if ((value as number) > MAX_RECORD_BYTES) throw tooLarge(`${name} ${value} makes the record`);
  return (value as number) + 0;
}

export function tooLarge(subject: string): Fault {
  const limit = `larger than the limit of ${MAX_RECORD_BYTES} bytes`;
  return new Fault('ERR_SCHEMA_LIMIT', `${subject} ${limit}: lower the bounds, or use msgpack()`);
}

/**
 * A character gets four bytes whichever way its library counts, so that the same `maxLength` gives
 * the same bytes in both.
 */
const BYTES_PER_CHARACTER = 4;

export function stringType(options: {
  maxBytes?: unknown;
  minLength?: unknown;
  maxLength?: unknown;
  patterns?: readonly Pattern[];
}): StringType {
  const minLength = countOf('the minimum length', options.minLength) || undefined;
  const maxLength = countOf('the maximum length', options.maxLength);
  const maxBytes = Math.min(
    countOf('maxBytes', options.maxBytes) ?? Infinity,
    (maxLength ?? Infinity) * BYTES_PER_CHARACTER,
  );
  if (maxBytes === Infinity) {
    throw unbounded('a string', 'add a bound (maxLength in TypeBox, .max() in zod)');
  }
  assertOrdered(minLength ?? 0, maxLength ?? maxBytes);
  const patterns = (options.patterns ?? []).map(canonicalPattern);
  patterns.sort((a, b) => compareText(a.source, b.source) || compareText(a.flags, b.flags));
  return {
    kind: 'string',
    maxBytes,
    minLength,
    maxLength,
    patterns: patterns.length > 0 ? patterns : undefined,
  };
}

function canonicalPattern(pattern: Pattern): Pattern {
  try {
    const { source, flags } = new RegExp(pattern.source, pattern.flags);
    return { source, flags: flags.replace(/[dg]/g, '') };
  } catch {
    throw unsupported(`the pattern ${show(pattern.source)} is not a regular expression`);
  }
}

function itemRange(min: unknown, max: unknown): { minItems: number; maxItems: number } {
  const minItems = countOf('the minimum length', min) ?? 0;
  const maxItems = countOf('the maximum length', max);
  if (maxItems === undefined) {
    throw unbounded(
      'an array',
      'add a bound (maxItems or maxByteLength in TypeBox, .max() in zod)',
    );
  }
  assertOrdered(minItems, maxItems);
  return { minItems, maxItems };
}

export function arrayType(item: Type, min: unknown, max: unknown, unique = false): Type {
  return { kind: 'array', item, ...itemRange(min, max), unique: unique || undefined };
}

export function typedArrayType(storage: Storage, min: unknown, max: unknown): Type {
  return { kind: 'typedArray', storage, ...itemRange(min, max) };
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Wrappers such as `optional` are steps of a conversion, but not levels of the record. */
const MAX_STEPS_DEEP = MAX_RECORD_DEPTH * 8;

/** Stops the conversion of a recursive or explosively large schema early. */
export class Budget {
  #parts = 0;
  readonly #open = new Set<unknown>();

  spend(schema: unknown, convert: () => Type): Type {
    if (this.#open.has(schema)) throw unbounded('a recursive schema', 'unroll it to a fixed depth');
    if (this.#open.size >= MAX_STEPS_DEEP) throw tooDeep();
    if (++this.#parts > MAX_SCHEMA_PARTS) throw tooManyParts();
    this.#open.add(schema);
    const type = convert();
    this.#open.delete(schema);
    return type;
  }
}

export function assertWithinLimits(root: Type): void {
  let parts = 0;
  (function visit(type: Type, depth: number): void {
    if (++parts > MAX_SCHEMA_PARTS) throw tooManyParts();
    if (depth > MAX_RECORD_DEPTH) throw tooDeep();
    const step = type.kind === 'maybe' || type.kind === 'union' ? 0 : 1;
    for (const child of childrenOf(type)) visit(child, depth + step);
  })(root, 0);
}

function tooDeep(): Fault {
  const reason = `the schema nests deeper than ${MAX_RECORD_DEPTH} levels: flatten it, or use msgpack()`;
  return new Fault('ERR_SCHEMA_LIMIT', reason);
}

function tooManyParts(): Fault {
  const reason = `the schema has over ${MAX_SCHEMA_PARTS} parts: use arrays, or msgpack()`;
  return new Fault('ERR_SCHEMA_LIMIT', reason);
}

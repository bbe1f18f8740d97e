/** Short ways to name a field's storage in TypeBox. Each gives an ordinary TypeBox schema. */
import { FormatRegistry, Kind, Type, TypeRegistry } from '@sinclair/typebox';
import type { SchemaOptions, StringOptions, TBigInt, TInteger } from '@sinclair/typebox';
import type { TNumber, TUnsafe } from '@sinclair/typebox';
import { Value } from '@sinclair/typebox/value';
import {
  BIGINT_RANGES,
  FLOAT_MAX,
  INTEGER_RANGES,
  type TypedArrayClass,
} from '../model/storage.js';
import { TEXT_KIND, TYPED_ARRAY_KIND } from '../schema/schema.js';
import { provideTypeBox } from '../schema/typebox-library.js';
import { arrayBounds, checkedCount, type Length } from './bounds.js';

provideTypeBox({ FormatRegistry, TypeRegistry, Value });

function ranged<N>([minimum, maximum]: readonly [N, N], options?: SchemaOptions): SchemaOptions {
  return { minimum, maximum, ...options };
}

/** An integer from -128 to 127, in one byte. */
export const i8 = (options?: SchemaOptions): TInteger =>
  Type.Integer(ranged(INTEGER_RANGES.i8, options));

/** An integer from 0 to 255, in one byte. */
export const u8 = (options?: SchemaOptions): TInteger =>
  Type.Integer(ranged(INTEGER_RANGES.u8, options));

/** An integer from -32,768 to 32,767, in two bytes. */
export const i16 = (options?: SchemaOptions): TInteger =>
  Type.Integer(ranged(INTEGER_RANGES.i16, options));

/** An integer from 0 to 65,535, in two bytes. */
export const u16 = (options?: SchemaOptions): TInteger =>
  Type.Integer(ranged(INTEGER_RANGES.u16, options));

/** An integer from -2^31 to 2^31 - 1, in four bytes. */
export const i32 = (options?: SchemaOptions): TInteger =>
  Type.Integer(ranged(INTEGER_RANGES.i32, options));

/** An integer from 0 to 2^32 - 1, in four bytes. */
export const u32 = (options?: SchemaOptions): TInteger =>
  Type.Integer(ranged(INTEGER_RANGES.u32, options));

/** A bigint from -2^63 to 2^63 - 1. */
export const i64 = (options?: SchemaOptions): TBigInt =>
  Type.BigInt(ranged(BIGINT_RANGES.i64, options));

/** A bigint from 0 to 2^64 - 1. */
export const u64 = (options?: SchemaOptions): TBigInt =>
  Type.BigInt(ranged(BIGINT_RANGES.u64, options));

/** A finite number in four bytes. It is rounded to the nearest 32-bit float. */
export const f32 = (options?: SchemaOptions): TNumber =>
  Type.Number({ ...ranged([-FLOAT_MAX.f32, FLOAT_MAX.f32], options), format: 'float32' });

/** A finite number in eight bytes: the same as `Type.Number()`. */
export const f64 = (options?: SchemaOptions): TNumber => Type.Number(options);

/** A string of at most `maxBytes` bytes of UTF-8: a quarter of the room of that `maxLength`. */
export function text(maxBytes: number, options?: StringOptions): TUnsafe<string> {
  checkedCount('The size of text()', maxBytes);
  return Type.Unsafe({ ...options, [Kind]: TEXT_KIND, type: 'string', maxBytes });
}

/** A typed array of exactly `length` items, or of `{ minLength, maxLength }`. */
export function typedArray<C extends TypedArrayClass>(
  Class: C,
  length: Length,
  options?: SchemaOptions,
): TUnsafe<C['prototype']> {
  const { array, minItems, maxItems } = arrayBounds(Class, length);
  return Type.Unsafe({ ...options, [Kind]: TYPED_ARRAY_KIND, type: array, minItems, maxItems });
}

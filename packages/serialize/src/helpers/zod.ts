/** Short ways to name a field's storage in zod. Each gives an ordinary zod schema. */
import { z } from 'zod';
import { INTEGER_RANGES, type TypedArrayClass } from '../model/storage.js';
import type { ZodMark } from '../schema/schema.js';
import { arrayBounds, checkedCount, isArrayWithin, type Length } from './bounds.js';

function ranged([min, max]: readonly [number, number]): z.ZodNumber {
  return z.int().min(min).max(max);
}

/** An integer from -128 to 127, in one byte. */
export const i8 = (): z.ZodNumber => ranged(INTEGER_RANGES.i8);

/** An integer from 0 to 255, in one byte. */
export const u8 = (): z.ZodNumber => ranged(INTEGER_RANGES.u8);

/** An integer from -32,768 to 32,767, in two bytes. */
export const i16 = (): z.ZodNumber => ranged(INTEGER_RANGES.i16);

/** An integer from 0 to 65,535, in two bytes. */
export const u16 = (): z.ZodNumber => ranged(INTEGER_RANGES.u16);

/** An integer from -2^31 to 2^31 - 1, in four bytes. */
export const i32 = (): z.ZodNumber => ranged(INTEGER_RANGES.i32);

/** An integer from 0 to 2^32 - 1, in four bytes. */
export const u32 = (): z.ZodNumber => ranged(INTEGER_RANGES.u32);

/** A bigint from -2^63 to 2^63 - 1. */
export const i64 = (): z.ZodBigInt => z.int64();

/** A bigint from 0 to 2^64 - 1. */
export const u64 = (): z.ZodBigInt => z.uint64();

/** A finite number in four bytes. It is rounded to the nearest 32-bit float. */
export const f32 = (): z.ZodNumber => z.float32();

/** A finite number in eight bytes: the same as `z.number()`. */
export const f64 = (): z.ZodNumber => z.number();

/** A string of at most `maxBytes` bytes of UTF-8: a quarter of the room of that `.max()`. */
export function text(maxBytes: number): z.ZodString {
  const shmkit: ZodMark = { maxBytes: checkedCount('The size of text()', maxBytes) };
  return z.string().refine((value) => Buffer.byteLength(value) <= maxBytes, {
    error: `Too big: expected a string of at most ${maxBytes} bytes`,
    params: { shmkit },
  });
}

/** A typed array of exactly `length` items, or of `{ minLength, maxLength }`. */
export function typedArray<C extends TypedArrayClass>(
  Class: C,
  length: Length,
): z.ZodType<C['prototype'], C['prototype']> {
  const shmkit = arrayBounds(Class, length);
  return z.custom<C['prototype']>((value) => isArrayWithin(value, shmkit), {
    error: `Expected a ${shmkit.array} of ${shmkit.minItems} to ${shmkit.maxItems} items`,
    params: { shmkit },
  });
}

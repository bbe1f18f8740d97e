import { I64, type IntegerRange, U64 } from '../fixed-slot/integers.js';

/** The typed array that each type of number comes in. */
export interface TypedArrays {
  i8: Int8Array;
  u8: Uint8Array;
  i16: Int16Array;
  u16: Uint16Array;
  i32: Int32Array;
  u32: Uint32Array;
  i64: BigInt64Array;
  u64: BigUint64Array;
  f32: Float32Array;
  f64: Float64Array;
}

/** The types of number that a {@link SharedArray} can hold. */
export type NumberType = keyof TypedArrays;

interface NumberTypeInfo {
  readonly View: {
    new (buffer: ArrayBuffer, byteOffset: number, length: number): TypedArrays[NumberType];
    readonly BYTES_PER_ELEMENT: number;
  };
  /** Floats have none. */
  readonly range?: IntegerRange<number> | IntegerRange<bigint>;
}

const signed = (bits: number): IntegerRange<number> => ({
  min: -(2 ** (bits - 1)),
  max: 2 ** (bits - 1) - 1,
});
const unsigned = (bits: number): IntegerRange<number> => ({ min: 0, max: 2 ** bits - 1 });

export const NUMBER_TYPES: Record<NumberType, NumberTypeInfo> = {
  i8: { View: Int8Array, range: signed(8) },
  u8: { View: Uint8Array, range: unsigned(8) },
  i16: { View: Int16Array, range: signed(16) },
  u16: { View: Uint16Array, range: unsigned(16) },
  i32: { View: Int32Array, range: signed(32) },
  u32: { View: Uint32Array, range: unsigned(32) },
  i64: { View: BigInt64Array, range: I64 },
  u64: { View: BigUint64Array, range: U64 },
  f32: { View: Float32Array },
  f64: { View: Float64Array },
};

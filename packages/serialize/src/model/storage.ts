import type { Storage } from './types.js';

/** The typed arrays that a record can hold. */
export type TypedArrayClass =
  | Int8ArrayConstructor
  | Uint8ArrayConstructor
  | Int16ArrayConstructor
  | Uint16ArrayConstructor
  | Int32ArrayConstructor
  | Uint32ArrayConstructor
  | BigInt64ArrayConstructor
  | BigUint64ArrayConstructor
  | Float32ArrayConstructor
  | Float64ArrayConstructor;

interface StorageInfo {
  readonly size: number;
  /** What follows `get` and `set` in the name of DataView's methods. */
  readonly accessor: string;
  readonly array: TypedArrayClass;
}

export const STORAGE: Readonly<Record<Storage, StorageInfo>> = {
  i8: { size: 1, accessor: 'Int8', array: Int8Array },
  u8: { size: 1, accessor: 'Uint8', array: Uint8Array },
  i16: { size: 2, accessor: 'Int16', array: Int16Array },
  u16: { size: 2, accessor: 'Uint16', array: Uint16Array },
  i32: { size: 4, accessor: 'Int32', array: Int32Array },
  u32: { size: 4, accessor: 'Uint32', array: Uint32Array },
  i64: { size: 8, accessor: 'BigInt64', array: BigInt64Array },
  u64: { size: 8, accessor: 'BigUint64', array: BigUint64Array },
  f32: { size: 4, accessor: 'Float32', array: Float32Array },
  f64: { size: 8, accessor: 'Float64', array: Float64Array },
};

/** In order of preference: an integer is stored as the first that holds both its bounds. */
export const INTEGER_RANGES = {
  u8: [0, 2 ** 8 - 1],
  i8: [-(2 ** 7), 2 ** 7 - 1],
  u16: [0, 2 ** 16 - 1],
  i16: [-(2 ** 15), 2 ** 15 - 1],
  u32: [0, 2 ** 32 - 1],
  i32: [-(2 ** 31), 2 ** 31 - 1],
  i64: [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER],
} as const;

export const BIGINT_RANGES = {
  u64: [0n, 2n ** 64n - 1n],
  i64: [-(2n ** 63n), 2n ** 63n - 1n],
} as const;

export const FLOAT_MAX = { f32: 2 ** 128 - 2 ** 104, f64: Number.MAX_VALUE } as const;

/** How far a `Date` reaches on either side of 1970. */
export const MAX_DATE_MS = 8.64e15;

export function storageOfArray(className: unknown): Storage | undefined {
  return (Object.keys(STORAGE) as Storage[]).find((key) => STORAGE[key].array.name === className);
}

export function holdsBigInts(storage: Storage): boolean {
  return storage === 'i64' || storage === 'u64';
}

const bits = new DataView(new ArrayBuffer(8));

/** The neighbouring double, above (`1`) or below (`-1`). */
export function nextFloat(value: number, direction: 1 | -1): number {
  if (value === 0) return direction * Number.MIN_VALUE;
  if (value === direction * Infinity) return value;
  bits.setFloat64(0, value);
  bits.setBigUint64(0, bits.getBigUint64(0) + BigInt(Math.sign(value) * direction));
  return bits.getFloat64(0);
}

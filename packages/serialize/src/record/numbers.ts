import type { PrefixStorage } from '../layout/layout.js';
import type { Storage } from '../model/types.js';

/** Every storage that is read as a JavaScript number. Here `i64` holds a safe integer. */
export type NumberStorage = Exclude<Storage, 'u64'>;

const WORD = 2 ** 32;

export const LOAD: Readonly<Record<NumberStorage, (view: DataView, at: number) => number>> = {
  i8: (view, at) => view.getInt8(at),
  u8: (view, at) => view.getUint8(at),
  i16: (view, at) => view.getInt16(at, true),
  u16: (view, at) => view.getUint16(at, true),
  i32: (view, at) => view.getInt32(at, true),
  u32: (view, at) => view.getUint32(at, true),
  i64: (view, at) => view.getInt32(at + 4, true) * WORD + view.getUint32(at, true),
  f32: (view, at) => view.getFloat32(at, true),
  f64: (view, at) => view.getFloat64(at, true),
};

type Store = (view: DataView, at: number, value: number) => void;

export const STORE: Readonly<Record<NumberStorage, Store>> = {
  i8: (view, at, value) => view.setInt8(at, value),
  u8: (view, at, value) => view.setUint8(at, value),
  i16: (view, at, value) => view.setInt16(at, value, true),
  u16: (view, at, value) => view.setUint16(at, value, true),
  i32: (view, at, value) => view.setInt32(at, value, true),
  u32: (view, at, value) => view.setUint32(at, value, true),
  i64(view, at, value) {
    view.setUint32(at, value >>> 0, true);
    view.setInt32(at + 4, Math.floor(value / WORD), true);
  },
  f32: (view, at, value) => view.setFloat32(at, value, true),
  f64: (view, at, value) => view.setFloat64(at, value, true),
};

/** Loads a count or an index; where the layout stores none, it is always `fixed`. */
export function prefixLoader(prefix: PrefixStorage | undefined, fixed: number): typeof LOAD.u8 {
  return prefix === undefined ? () => fixed : LOAD[prefix];
}

export function prefixStorer(prefix: PrefixStorage | undefined): Store {
  return prefix === undefined ? () => {} : STORE[prefix];
}

import { types } from 'node:util';
import { badArgument, corrupt, surface } from './errors.js';
import type { Region } from './region.js';

/** Turns values into bytes and back. Implement it to carry a format of your own. */
export interface Codec<T, Input = T> {
  /**
   * The codec's description of its bytes, stored in shared memory beside them. A codec of your own
   * gives any name, such as `my-proto/1`, and reads only what was written under that same name.
   */
  readonly layout: string;
  /** Set when every value encodes to exactly this many bytes. */
  readonly size?: number;
  encode(value: Input): Uint8Array;
  decode(bytes: Uint8Array): T;
}

/** Decodes in place. Whatever the bytes, it returns or throws a SchemaError. */
export type Reader<T> = (source: Region, byteOffset: number, byteLength: number) => T;

/** A codec in the form that shared structures call. */
export interface BoundCodec<T, Input = T> {
  readonly layout: string;
  readonly size: number | undefined;
  /**
   * Only when `size` is set. Validates as it writes: after a throw, those `size` bytes are garbage.
   * Reads each property once and writes every byte, so equal values give equal bytes.
   */
  readonly write: (value: Input, target: Region, byteOffset: number) => void;
  /** May return the caller's own bytes, or a scratch buffer valid until the next call. */
  readonly encode: (value: Input) => Uint8Array;
  /** The reader for what was written under `writerLayout`. Cached; throws if there can be none. */
  readonly reader: (writerLayout: string) => Reader<T>;
  /** The reader for its own layout runs none of the user's code, whatever the bytes. */
  readonly readsPurely?: boolean;
}

/**
 * The method through which a built-in codec hands out its {@link BoundCodec}. The symbol is shared
 * between installed copies of this package; its number changes if that interface does.
 */
export const BIND = Symbol.for('shmkit.codec.bind/1');

/**
 * Freezes a built-in codec with its internal methods. They are not enumerable, so a codec that a
 * user derives from it by spreading is treated as the user's own.
 */
export function sealCodec<C extends object>(codec: C, methods: Record<symbol, unknown>): C {
  for (const key of Object.getOwnPropertySymbols(methods)) {
    Object.defineProperty(codec, key, { value: methods[key] });
  }
  return Object.freeze(codec);
}

export function internalOf<M>(codec: unknown, key: symbol): M | undefined {
  if (typeof codec !== 'object' || codec === null || !Object.hasOwn(codec, key)) return undefined;
  return (codec as Record<symbol, M>)[key];
}

export function assertBytes(bytes: unknown): asserts bytes is Uint8Array {
  if (!(bytes instanceof Uint8Array) && !types.isUint8Array(bytes)) {
    throw badArgument('What is decoded', 'a Uint8Array', bytes);
  }
}

export function assertInside(source: Region, byteOffset: number, byteLength: number): void {
  if (byteOffset >= 0 && byteLength >= 0 && byteOffset + byteLength <= source.bytes.length) return;
  const span = `${byteLength} bytes at offset ${byteOffset}`;
  throw surface(corrupt(`${span} do not lie inside the buffer of ${source.bytes.length}`));
}

export function wrongLength(byteLength: number, size: number): unknown {
  return surface(corrupt(`there are ${byteLength} bytes, where a record takes ${size}`));
}

const MAX_CACHED_LAYOUTS = 256;

/** Remembers what `make` gave for the most recently added layouts. */
export function cachedByLayout<T>(make: (layout: string) => T): (layout: string) => T {
  const cache = new Map<string, T>();
  return (layout) => {
    let made = cache.get(layout);
    if (made === undefined) {
      made = make(layout);
      if (cache.size === MAX_CACHED_LAYOUTS) cache.delete(cache.keys().next().value as string);
      cache.set(layout, made);
    }
    return made;
  };
}

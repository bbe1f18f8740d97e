import { ShmError } from '@shmkit/native';
import { checkChoice } from '@shmkit/native/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec } from '@shmkit/serialize/internal';
import { keyBytes, MAX_KEY_BYTES } from './key-bytes.js';

/** What the keys are: strings, `Uint8Array`s, numbers, or the values of a `record()` codec. */
export type KeyOption =
  'string' | 'binary' | 'number' | (Codec<unknown, never> & { readonly size: number });

/** The type of the keys that a {@link KeyOption} stands for. */
export type KeyOf<O extends KeyOption> = O extends 'string'
  ? string
  : O extends 'binary'
    ? Uint8Array
    : O extends 'number'
      ? number
      : O extends Codec<infer K, never>
        ? K
        : never;

/** How an object's settings describe its keys. */
export type KeySettings = {
  readonly key: 'string' | 'binary' | 'number' | 'record';
  /** Only for record keys. */
  readonly keyLayout?: string;
  readonly keySize?: number;
};

/** Takes keys to bytes and back. */
export interface KeyType<K> {
  readonly settings: KeySettings;
  /** Puts the key in `keyBytes`. */
  load(key: K): void;
  /** May return `bytes` itself. */
  decode(bytes: Uint8Array): K;
}

/** A view of a small array's own buffer is slow to make, so its bytes are read from `keyBytes`. */
function asBuffer(bytes: Uint8Array): Buffer {
  keyBytes.setBinary(bytes);
  return keyBytes.bytes;
}

const PLAIN_TYPES: Record<string, KeyType<unknown>> = {
  string: {
    settings: { key: 'string' },
    load: (key) => keyBytes.setString(key),
    decode: (bytes) => asBuffer(bytes).toString('utf8', 0, bytes.length),
  },
  binary: {
    settings: { key: 'binary' },
    load: (key) => keyBytes.setBinary(key),
    decode: (bytes) => bytes,
  },
  number: {
    settings: { key: 'number' },
    load: (key) => keyBytes.setNumber(key),
    decode: (bytes) => asBuffer(bytes).readDoubleLE(),
  },
};

function recordKeys(codec: Codec<unknown>): KeyType<unknown> {
  const { layout, size, encode } = bindCodec(codec);
  if (size === undefined || size > MAX_KEY_BYTES) {
    throw new ShmError(
      'ERR_SHM_INVALID_ARGUMENT',
      `A key codec must have a fixed size of at most ${MAX_KEY_BYTES} bytes, but this one has ${size ?? 'none'}. Use record(), or 'string' or 'binary' keys.`,
    );
  }
  return {
    settings: { key: 'record', keyLayout: layout, keySize: size },
    load: (key) => keyBytes.setBinary(encode(key)),
    decode: (bytes) => codec.decode(bytes),
  };
}

export function keyTypeOf<O extends KeyOption>(option: O | undefined): KeyType<KeyOf<O>> {
  const name = option === undefined ? 'string' : option;
  const type =
    typeof name === 'object' && name !== null
      ? recordKeys(name as Codec<unknown>)
      : PLAIN_TYPES[checkChoice<string>('key', name, Object.keys(PLAIN_TYPES))];
  return type as KeyType<KeyOf<O>>;
}

/** The length of every key; undefined when it varies. */
export function fixedKeyLength({ key, keySize }: KeySettings): number | undefined {
  return key === 'number' ? Float64Array.BYTES_PER_ELEMENT : keySize;
}

import { isUtf8 } from 'node:buffer';
import { isUint8Array } from 'node:util/types';
import { ShmError } from '@shmkit/native';
import { checkChoice, invalidArgument } from '@shmkit/native/internal';
import type { Encoding, Text } from './options.js';

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

export function checkEncoding<E extends Encoding>(encoding: E | undefined): E {
  return (
    encoding === undefined ? 'utf8' : checkChoice('encoding', encoding, ['utf8', 'binary'])
  ) as E;
}

/** The bytes of a string or `Uint8Array`. `expected` names what the caller accepts. */
export function encodeText(value: unknown, expected: string): Uint8Array {
  if (isUint8Array(value)) return value;
  if (typeof value !== 'string') throw invalidArgument('The value', expected, value);
  if (/\p{Cs}/u.test(value)) throw invalidArgument('The string', 'free of lone surrogates', value);
  return Buffer.from(value);
}

export function checkFits(name: string, bytes: Uint8Array, maxBytes: number): void {
  if (bytes.length <= maxBytes) return;
  throw new ShmError(
    'ERR_SHM_LIMIT',
    `The value takes ${bytes.length} bytes, but "${name}" has room for ${maxBytes}.`,
  );
}

/** A private copy of `bytes`, in the reader's encoding. */
export function decodeText<E extends Encoding>(
  name: string,
  bytes: Uint8Array,
  encoding: E,
): Text<E> {
  if (encoding === 'binary') return bytes.slice() as Text<E>;
  if (isUtf8(bytes)) return decoder.decode(bytes) as Text<E>;
  throw new ShmError(
    'ERR_SHM_MISMATCH',
    `The next value in "${name}" is not UTF-8, and stays unread. Open it with encoding: 'binary'.`,
  );
}

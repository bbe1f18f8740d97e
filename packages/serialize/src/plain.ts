import { constants } from 'node:buffer';
import { types } from 'node:util';
import { bindSimple } from './bind.js';
import { assertBytes, BIND, sealCodec, type Codec, type Reader } from './codec.js';
import { corrupt, SchemaError, surface } from './errors.js';
import { formatLayout } from './layout/stored.js';
import { copyOut, regionOf } from './region.js';
import { show } from './show.js';
import { isWellFormed, readUtf8 } from './utf8.js';

/** A built-in codec of values of any size. `encode` may return bytes that it does not own. */
export function variableCodec<T, Input>(
  layout: string,
  encode: (value: Input) => Uint8Array,
  read: Reader<T>,
): Codec<T, Input> {
  const codec: Codec<T, Input> = {
    layout,
    encode: (value) => new Uint8Array(encode(value)),
    decode(encoded) {
      assertBytes(encoded);
      return read(regionOf(encoded), 0, encoded.length);
    },
  };
  return sealCodec(codec, { [BIND]: () => bindSimple(layout, undefined, encode, read) });
}

/** Carries any number of bytes as they are. Decoding gives a private `Uint8Array`. */
export function bytes(): Codec<Uint8Array> {
  return opaqueCodec(formatLayout({ codec: 'bytes' }));
}

export function opaqueCodec(layout: string): Codec<Uint8Array> {
  return variableCodec(
    layout,
    (value: Uint8Array) => {
      if (value instanceof Uint8Array || types.isUint8Array(value)) return value;
      throw new SchemaError('ERR_SCHEMA_VALUE', `Expected a Uint8Array, got ${show(value)}`);
    },
    (source, byteOffset, byteLength): Uint8Array => copyOut(source.bytes, byteOffset, byteLength),
  );
}

/** Carries a string of any length as UTF-8. A lone surrogate, which UTF-8 lacks, is refused. */
export function utf8(): Codec<string> {
  return variableCodec(
    formatLayout({ codec: 'utf8' }),
    encodeText,
    (source, byteOffset, byteLength) => {
      try {
        if (byteLength > constants.MAX_STRING_LENGTH) throw corrupt('no string is this long');
        return readUtf8(source.bytes, byteOffset, byteLength);
      } catch (thrown) {
        throw surface(thrown);
      }
    },
  );
}

function encodeText(value: string): Uint8Array {
  if (typeof value !== 'string' || !isWellFormed(value)) {
    const message = `Expected a string with no lone surrogate, got ${show(value)}`;
    throw new SchemaError('ERR_SCHEMA_VALUE', message);
  }
  const encoded = Buffer.from(value);
  if (encoded.length <= constants.MAX_STRING_LENGTH) return encoded;
  const limit = `the ${constants.MAX_STRING_LENGTH} that can be decoded: use bytes()`;
  throw new SchemaError(
    'ERR_SCHEMA_LIMIT',
    `The text takes ${encoded.length} bytes, over ${limit}`,
  );
}

import { types } from 'node:util';
import { assertInside, BIND, internalOf, wrongLength } from './codec.js';
import type { BoundCodec, Codec, Reader } from './codec.js';
import { badArgument, messageOf, SchemaError } from './errors.js';
import { MAX_LAYOUT_BYTES, MAX_RECORD_BYTES } from './limits.js';
import { copyOut } from './region.js';
import { libraryOf } from './schema/schema.js';
import { show } from './show.js';
import { isWellFormed } from './utf8.js';
import { assertSameLayout } from './versions/route.js';

/** Prepares any codec for use on shared memory. Each result has a scratch buffer of its own. */
export function bindCodec<T, Input>(codec: Codec<T, Input>): BoundCodec<T, Input> {
  const bind = internalOf<() => BoundCodec<T, Input>>(codec, BIND);
  if (bind !== undefined) return bind();
  assertCodec(codec);
  return bindUserCodec(codec);
}

/** Binds a codec that reads no layout but its own. */
export function bindSimple<T, Input>(
  layout: string,
  size: number | undefined,
  encode: (value: Input) => Uint8Array,
  read: Reader<T>,
): BoundCodec<T, Input> {
  const readInside: Reader<T> = (source, byteOffset, byteLength) => {
    assertInside(source, byteOffset, byteLength);
    return read(source, byteOffset, byteLength);
  };
  return {
    layout,
    size,
    write(value, target, byteOffset) {
      if (size === undefined)
        throw badArgument('The size of a codec written in place', 'set', size);
      target.bytes.set(encode(value), byteOffset);
    },
    encode,
    reader(writerLayout) {
      assertSameLayout(writerLayout, layout);
      return readInside;
    },
  };
}

function assertCodec(codec: Codec<unknown, never>): void {
  if (libraryOf(codec) !== undefined) {
    throw new SchemaError(
      'ERR_SCHEMA_ARGUMENT',
      'Expected a codec and got a bare schema: wrap it in record(schema) or msgpack(schema)',
    );
  }
  if (typeof codec?.encode !== 'function' || typeof codec.decode !== 'function') {
    const expected = 'record(schema), msgpack(), bytes(), utf8() or { layout, encode, decode }';
    throw badArgument('A codec', expected, codec);
  }
  const { layout, size } = codec;
  const isName = typeof layout === 'string' && layout !== '' && isWellFormed(layout);
  if (!isName || Buffer.byteLength(layout) > MAX_LAYOUT_BYTES) {
    const expected = `a name of 1 to ${MAX_LAYOUT_BYTES} bytes, such as 'my-proto/1'`;
    throw badArgument("A codec's layout", expected, layout);
  }
  if (size !== undefined && !(Number.isInteger(size) && size >= 1 && size <= MAX_RECORD_BYTES)) {
    throw badArgument("A codec's size", `absent or an integer from 1 to ${MAX_RECORD_BYTES}`, size);
  }
}

function bindUserCodec<T, Input>(codec: Codec<T, Input>): BoundCodec<T, Input> {
  const { layout, size } = codec;
  const name = `The codec ${show(layout)}`;

  function encode(value: Input): Uint8Array {
    let bytes: unknown;
    try {
      bytes = codec.encode(value);
    } catch (cause) {
      if (cause instanceof SchemaError) throw cause;
      const message = `${name} refused the value: ${messageOf(cause)}`;
      throw new SchemaError('ERR_SCHEMA_VALUE', message, { cause });
    }
    if (types.isUint8Array(bytes) && (size === undefined || bytes.length === size)) return bytes;
    const expected = size === undefined ? 'a Uint8Array' : `a Uint8Array of its size, ${size}`;
    throw new SchemaError('ERR_SCHEMA_VALUE', `${name} must give ${expected}; got ${show(bytes)}`);
  }

  return bindSimple(layout, size, encode, (source, byteOffset, byteLength) => {
    if (size !== undefined && byteLength !== size) throw wrongLength(byteLength, size);
    try {
      return codec.decode(copyOut(source.bytes, byteOffset, byteLength));
    } catch (cause) {
      if (cause instanceof SchemaError) throw cause;
      const message = `${name} could not decode ${byteLength} bytes: ${messageOf(cause)}`;
      throw new SchemaError('ERR_SCHEMA_CORRUPT', message, { cause });
    }
  });
}

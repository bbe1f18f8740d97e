import { Packr, Unpackr } from 'msgpackr';
import type { Codec } from '../codec.js';
import { corrupt, Fault, messageOf, surface, surfacing } from '../errors.js';
import { formatLayout } from '../layout/stored.js';
import { variableCodec } from '../plain.js';
import { copyIn, type Region } from '../region.js';
import type { InputOf, OutputOf, Schema } from '../schema/schema.js';
import { validatorFor } from '../schema/validator.js';
import { escapeValue } from './escape.js';
import { revive } from './revive.js';
import { scan } from './scan.js';

// With no records, each value describes itself, and processes have no shapes to agree on.
const packr = new Packr({ useRecords: false, variableMapSize: true });
const unpackr = new Unpackr({
  useRecords: false,
  mapsAsObjects: true,
  int64AsType: 'auto' as never,
});

/** Small values are decoded from here. Whatever would alias it is copied as it is revived. */
const inbox = Buffer.allocUnsafeSlow(64 * 1024);

/** A packer keeps its largest buffer, so a large value is followed by a small one in its place. */
const MAX_KEPT_BYTES = 1024 * 1024;

/**
 * Carries values of any size and shape: objects, arrays, Map, Set, Date, RegExp, bigint and typed
 * arrays. What would not come back exactly, such as a cycle or a class instance, is refused.
 */
export function msgpack(): Codec<unknown>;
/** As `msgpack()`, and checks each value against `schema` when it is encoded and decoded. */
export function msgpack<S extends Schema>(schema: S): Codec<OutputOf<S>, InputOf<S>>;
export function msgpack(schema?: Schema): Codec<unknown> {
  const validator = schema === undefined ? undefined : surfacing(() => validatorFor(schema));

  function encode(value: unknown): Uint8Array {
    try {
      return pack(escapeValue(validator ? validator.beforeEncode(value) : value));
    } catch (thrown) {
      throw surface(thrown);
    }
  }

  return variableCodec(
    formatLayout({ codec: 'msgpack' }),
    encode,
    (source, byteOffset, byteLength) => {
      try {
        const value = unpack(source, byteOffset, byteLength);
        return validator ? validator.afterDecode(value) : value;
      } catch (thrown) {
        if (!(thrown instanceof Fault) || thrown.code !== 'ERR_SCHEMA_VALUE') throw surface(thrown);
        const reason = `what the writer sent breaks this reader's schema: ${thrown.reason}`;
        throw surface(new Fault('ERR_SCHEMA_UNREPRESENTABLE', reason, thrown.path, thrown.cause));
      }
    },
  );
}

function pack(value: unknown): Uint8Array {
  let bytes: Buffer;
  try {
    bytes = packr.pack(value);
  } catch (cause) {
    const reason = `the value is too large to pack: ${messageOf(cause)}`;
    throw new Fault('ERR_SCHEMA_LIMIT', reason, [], cause);
  }
  if (bytes.length > MAX_KEPT_BYTES) packr.useBuffer(Buffer.allocUnsafeSlow(8192));
  return bytes;
}

function unpack(source: Region, byteOffset: number, byteLength: number): unknown {
  // Another process may be changing the source. What is checked and then decoded must hold still.
  const bytes = byteLength <= inbox.length ? inbox : Buffer.allocUnsafeSlow(byteLength);
  copyIn(bytes, source.bytes, byteOffset, byteLength);
  try {
    const needsReviving = scan(bytes, byteLength);
    const value: unknown = unpackr.unpack(bytes, byteLength);
    return needsReviving ? revive(value) : value;
  } catch (cause) {
    throw corrupt(messageOf(cause), cause);
  }
}

import { assertBytes, BIND, cachedByLayout, sealCodec, wrongLength } from '../codec.js';
import type { BoundCodec, Codec } from '../codec.js';
import { badArgument, Fault, surfacing, under } from '../errors.js';
import { placementOf, recordSize } from '../layout/layout.js';
import { formatLayout, parseLayout, type RecordLayout } from '../layout/stored.js';
import { assertWithinLimits } from '../model/build.js';
import { childrenOf, type Type } from '../model/types.js';
import { allocateRegion, regionOf, type Region } from '../region.js';
import { fromTypeBox } from '../schema/from-typebox.js';
import { fromZod } from '../schema/from-zod.js';
import { libraryOf, SCHEMA_EXPECTED } from '../schema/schema.js';
import type { InputOf, OutputOf, Schema } from '../schema/schema.js';
import { EVERY_ITEM } from '../show.js';
import {
  routedReader,
  TYPE,
  versionsFromOptions,
  type RecordOptions,
} from '../versions/migrate.js';
import { assertReadable } from '../versions/route.js';
import { copyRecord, regionAround, type AnyBuffer } from './buffers.js';
import { compileReader } from './compile-reader.js';
import { compileWriter } from './compile-writer.js';
import { fieldsOf, type FieldInfo } from './fields.js';
import { defaultMaker } from './readers.js';
import { Scratch } from './scratch.js';
import { slabEncoder } from './slab.js';
import { VIEW, viewFactory, type RecordView } from './view.js';

/** A codec whose values all take the same number of bytes. */
export interface RecordCodec<T, Input = T> extends Codec<T, Input> {
  readonly size: number;
  /** What a record's address must be a multiple of for C to use it. JavaScript needs none. */
  readonly alignment: number;
  readonly version: number;
  /** Where each field lies, those of nested objects and tuples included, in the schema's order. */
  readonly fields: readonly FieldInfo[];
  /** The byte offset of the field with this path, such as `'bid'` or `'best.price'`. */
  offsetOf(path: string): number;
  /** Like `Buffer.from`, may give a part of a larger ArrayBuffer: mind its `byteOffset`. */
  encode(value: Input): Uint8Array;
  /** Decodes exactly one record. Give `writerLayout` if another version of the codec wrote it. */
  decode(bytes: Uint8Array, writerLayout?: string): T;
  /** Writes `size` bytes at `byteOffset`. If the value is refused, `target` is left as it was. */
  encodeInto(value: Input, target: AnyBuffer, byteOffset?: number): void;
  /** Decodes the record at `byteOffset`. The value shares no memory with `source`. */
  decodeFrom(source: AnyBuffer, byteOffset?: number): T;
  /** A reusable window that reads and writes single fields of a record in place. */
  view(buffer: AnyBuffer, byteOffset?: number): RecordView<T>;
}

/**
 * Derives a fixed-size, aligned, little-endian layout from a TypeBox or zod schema, and a codec that
 * enforces the schema as it encodes.
 */
export function record<S extends Schema>(
  schema: S,
  options: RecordOptions = {},
): RecordCodec<OutputOf<S>, InputOf<S>> {
  const library = libraryOf(schema);
  if (library === undefined) throw badArgument('The argument of record()', SCHEMA_EXPECTED, schema);
  const versions = versionsFromOptions(options);
  return surfacing(() => {
    const type = library === 'zod' ? fromZod(schema) : fromTypeBox(schema);
    assertWithinLimits(type);
    const codec = recordCodec({ codec: 'record', type, ...versions });
    assertDefaultsFit(type);
    return codec as RecordCodec<never, unknown>;
  });
}

function hasDefaults(type: Type): boolean {
  return type.makeDefault !== undefined || childrenOf(type).some(hasDefaults);
}

function assertDefaultsFit(type: Type): void {
  try {
    defaultMaker(type)?.();
  } catch (thrown) {
    if (!(thrown instanceof Fault)) throw thrown;
    const reason = `the default breaks its own schema: ${thrown.reason}`;
    throw new Fault('ERR_SCHEMA_UNSUPPORTED', reason, thrown.path);
  }
  childrenOf(type).forEach((child, index) => {
    if (type.kind === 'maybe' || type.kind === 'union') return assertDefaultsFit(child);
    const item = type.kind === 'array' ? EVERY_ITEM : index;
    under(type.kind === 'object' ? type.fields[index].name : item, () => assertDefaultsFit(child));
  });
}

/** Up to this size, copying a record is cheaper than making views of the caller's bytes. */
const MAX_COPIED_BYTES = 1024;

export function recordCodec(model: RecordLayout): RecordCodec<unknown> {
  const { type, version } = model;
  const layout = formatLayout(model);
  const size = recordSize(type);
  const write = compileWriter(type);
  const read = compileReader(type, type);
  const reader = cachedByLayout((writerLayout) => {
    if (writerLayout === layout) return read;
    assertReadable(writerLayout, layout);
    return routedReader(writerLayout, model);
  });
  const scratch = new Scratch(size, write);
  const fields = fieldsOf(type);
  const makeView = viewFactory(type);
  let inbox: Region | undefined;

  const codec: RecordCodec<unknown> = {
    layout,
    size,
    alignment: placementOf(type).alignment,
    version,
    fields,
    offsetOf(path) {
      const field = fields.find((candidate) => candidate.path === path);
      if (field === undefined) throw badArgument('The path', "one of the codec's fields", path);
      return field.byteOffset;
    },
    encode: slabEncoder(size, write),
    decode(bytes, writerLayout) {
      assertBytes(bytes);
      // Array.prototype.map passes an index here.
      if (typeof writerLayout === 'string' && writerLayout !== layout) {
        const readOther = reader(writerLayout);
        const writerSize = recordSize((parseLayout(writerLayout) as RecordLayout).type);
        if (bytes.length !== writerSize) throw wrongLength(bytes.length, writerSize);
        return readOther(regionOf(bytes), 0, writerSize);
      }
      if (bytes.length !== size) throw wrongLength(bytes.length, size);
      if (size > MAX_COPIED_BYTES) return read(regionOf(bytes), 0, size);
      inbox ??= allocateRegion(size);
      inbox.bytes.set(bytes);
      return read(inbox, 0, size);
    },
    encodeInto(value, target, byteOffset = 0) {
      const encoded = scratch.hold(value);
      copyRecord(encoded, regionAround(target, byteOffset, size), byteOffset, size);
    },
    decodeFrom: (source, byteOffset = 0) =>
      read(regionAround(source, byteOffset, size), byteOffset, size),
    view: (buffer, byteOffset = 0) => makeView().moveTo(byteOffset, buffer),
  };

  function bind(): BoundCodec<unknown> {
    const own = new Scratch(size, write);
    const readsPurely = !hasDefaults(type);
    return { layout, size, write, encode: (value) => own.hold(value).bytes, reader, readsPurely };
  }
  return sealCodec(codec, { [BIND]: bind, [VIEW]: makeView, [TYPE]: type });
}

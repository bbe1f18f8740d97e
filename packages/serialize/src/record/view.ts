import { internalOf, type Codec } from '../codec.js';
import { badArgument, SchemaError } from '../errors.js';
import { placementOf, recordSize } from '../layout/layout.js';
import type { ObjectType, Type } from '../model/types.js';
import type { Region } from '../region.js';
import type { Path } from '../show.js';
import { copyRecord, fits, regionAround, type AnyBuffer } from './buffers.js';
import { compileReader } from './compile-reader.js';
import { compileWriter } from './compile-writer.js';
import { setField } from './constraints.js';
import { lazily } from './program.js';
import { Scratch } from './scratch.js';

/** A movable window on one record in a buffer. */
export interface RecordView<T> {
  /**
   * The record, live: reading a field reads only its bytes, and assigning one checks the value and
   * writes only its bytes. Nested objects are live too. Anything else, such as an array, is read as
   * a copy and changed by assigning the whole field.
   */
  value: T;
  readonly byteOffset: number;
  /** Moves the window to another record, in the same buffer unless one is given. */
  moveTo(byteOffset: number, buffer?: AnyBuffer): this;
  /** Decodes the whole record into a value that shares no memory with it. */
  read(): T;
}

/** A view that a structure lends out over its own memory. */
export interface LoanView<T> extends RecordView<T> {
  /** Points the view at a record. Until {@link unbind}, `moveTo` is refused. */
  bind(region: Region, byteOffset: number): this;
  /** From now on every use throws, through nested objects that were kept as well. */
  unbind(): void;
  /** Throws unless the record passes every check of its schema: fields never assigned may not. */
  validate(): void;
}

/** The method through which a record codec makes an unbound {@link LoanView}. */
export const VIEW = Symbol.for('shmkit.codec.view/1');

/** Whether the codec was made by `record()`. */
export function hasView(codec: Codec<unknown, never>): boolean {
  return internalOf(codec, VIEW) !== undefined;
}

/** A new view, not yet bound, of a codec made by `record()`. Cheap enough to make for each loan. */
export function createView<T>(codec: Codec<T, never>): LoanView<T> {
  const make = internalOf<() => LoanView<T>>(codec, VIEW);
  if (make === undefined) throw badArgument('The codec of a view', 'made by record()', codec);
  return make();
}

/** Where a view points, shared with the live objects that it hands out. */
interface Cursor {
  region: Region | undefined;
  byteOffset: number;
  readonly size: number;
  /** A loan starts as zeros, so checks that span fields wait for {@link LoanView.validate}. */
  isLent: boolean;
}

interface Accessor {
  get(cursor: Cursor): unknown;
  set(cursor: Cursor, value: unknown): void;
}

function regionAt({ region, byteOffset, size }: Cursor): Region {
  if (region !== undefined && byteOffset + size <= region.bytes.length) return region;
  const reason = region ? 'its buffer has been closed or has shrunk' : 'its loan has ended';
  throw new SchemaError('ERR_SCHEMA_VIEW_RELEASED', `This view cannot be used: ${reason}`);
}

export function viewFactory(type: Type): () => LoanView<unknown> {
  let View: (new () => LoanView<unknown>) | undefined;
  return () => new (View ??= viewClass(type))();
}

function viewClass(type: Type): new () => LoanView<unknown> {
  const size = recordSize(type);
  const root = accessorFor({ type, path: [], byteOffset: 0 }, undefined);
  const read = lazily(() => compileReader(type, type));
  let scratch: Scratch | undefined;

  return class View {
    readonly #cursor: Cursor = { region: undefined, byteOffset: 0, size, isLent: false };
    #buffer: AnyBuffer | undefined;
    #live: unknown;

    get value(): unknown {
      if (type.kind !== 'object') return root.get(this.#cursor);
      regionAt(this.#cursor);
      return (this.#live ??= root.get(this.#cursor));
    }

    set value(value: unknown) {
      root.set(this.#cursor, value);
    }

    get byteOffset(): number {
      return this.#cursor.byteOffset;
    }

    moveTo(byteOffset: number, buffer = this.#buffer): this {
      if (this.#cursor.isLent)
        throw new SchemaError('ERR_SCHEMA_ARGUMENT', 'A lent view cannot be moved');
      const cursor = this.#cursor;
      if (buffer !== this.#buffer || !cursor.region || !fits(cursor.region, byteOffset, size)) {
        cursor.region = regionAround(buffer as AnyBuffer, byteOffset, size);
        this.#buffer = buffer;
      }
      cursor.byteOffset = byteOffset;
      return this;
    }

    read(): unknown {
      return read(regionAt(this.#cursor), this.#cursor.byteOffset, size);
    }

    bind(region: Region, byteOffset: number): this {
      this.#cursor.isLent = true;
      this.#cursor.region = region;
      this.#cursor.byteOffset = byteOffset;
      return this;
    }

    unbind(): void {
      this.#cursor.region = undefined;
    }

    validate(): void {
      let value: unknown;
      try {
        value = this.read();
      } catch (cause) {
        if (!(cause instanceof SchemaError) || cause.code !== 'ERR_SCHEMA_CORRUPT') throw cause;
        const message = `${cause.path ? `Field ${cause.path}` : 'The record'} needs a valid value`;
        throw new SchemaError('ERR_SCHEMA_VALUE', message, { path: cause.path, cause });
      }
      (scratch ??= new Scratch(size, compileWriter(type))).hold(value);
    }
  };
}

/** One part of the record. */
interface Part {
  readonly type: Type;
  readonly path: Path;
  readonly byteOffset: number;
}

/** `guard` is the outermost object around the part whose own checks look at several fields. */
function accessorFor(part: Part, guard: Part | undefined): Accessor {
  const { type, path, byteOffset } = part;
  const set = guard ? guardedSetter(part, guard) : setter(part);
  if (type.kind === 'object') {
    const Live = liveClass(part, type, guard ?? (type.parse && part));
    return { get: (cursor) => new Live(cursor), set };
  }
  const read = lazily(() => compileReader(type, type, path));
  const get = (cursor: Cursor): unknown =>
    freeze(read(regionAt(cursor), cursor.byteOffset + byteOffset, cursor.size));
  return { get, set };
}

function setter({ type, path, byteOffset }: Part): Accessor['set'] {
  const { size } = placementOf(type);
  let scratch: Scratch | undefined;
  return (cursor, value) => {
    const encoded = (scratch ??= new Scratch(recordSize(type), compileWriter(type, path))).hold(
      value,
    );
    const region = regionAt(cursor);
    if (size > 0) copyRecord(encoded, region, cursor.byteOffset + byteOffset, size);
  };
}

/** Checks the guard as it would be with the new value, then writes only the part's own bytes. */
function guardedSetter(part: Part, guard: Part): Accessor['set'] {
  const keys = part.path.slice(guard.path.length) as string[];
  const start = part.byteOffset - guard.byteOffset;
  const read = lazily(() => compileReader(guard.type, guard.type, guard.path));
  const setAlone = setter(part);
  let scratch: Scratch | undefined;
  return (cursor, value) => {
    if (cursor.isLent) return setAlone(cursor, value);
    type Node = Record<string, unknown>;
    const whole = read(regionAt(cursor), cursor.byteOffset + guard.byteOffset, cursor.size) as Node;
    const parent = keys.slice(0, -1).reduce((node, key) => node[key] as Node, whole);
    setField(parent, keys[keys.length - 1], value);
    scratch ??= new Scratch(recordSize(guard.type), compileWriter(guard.type, guard.path));
    const encoded = scratch.hold(whole).bytes.subarray(start, start + placementOf(part.type).size);
    regionAt(cursor).bytes.set(encoded, cursor.byteOffset + part.byteOffset);
  };
}

function liveClass(part: Part, type: ObjectType, guard?: Part): new (cursor: Cursor) => object {
  const { offsets } = placementOf(type);
  const read = lazily(() => compileReader(type, type, part.path));
  return class Live {
    readonly #cursor: Cursor;

    constructor(cursor: Cursor) {
      this.#cursor = cursor;
      // A misspelt field must throw rather than land on this object.
      Object.preventExtensions(this);
    }

    static {
      function snapshot(this: Live): unknown {
        const cursor = this.#cursor;
        return read(regionAt(cursor), cursor.byteOffset + part.byteOffset, cursor.size);
      }
      for (const key of ['toJSON', Symbol.for('nodejs.util.inspect.custom')]) {
        Object.defineProperty(this.prototype, key, { value: snapshot, configurable: true });
      }
      type.fields.forEach(({ name, type }, index) => {
        const byteOffset = part.byteOffset + offsets[index];
        const { get, set } = accessorFor({ type, path: [...part.path, name], byteOffset }, guard);
        Object.defineProperty(this.prototype, name, {
          enumerable: true,
          get(this: Live) {
            return get(this.#cursor);
          },
          set(this: Live, value: unknown) {
            set(this.#cursor, value);
          },
        });
      });
    }
  };
}

/** A change to a copy would be lost without a word; frozen, it throws. */
function freeze(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  Object.values(value).forEach(freeze);
  return Object.freeze(value);
}

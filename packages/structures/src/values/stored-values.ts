import { ShmError } from '@shmkit/native';
import type { SharedObject } from '@shmkit/pool/internal';
import { type Codec, msgpack, SchemaError } from '@shmkit/serialize';
import {
  bindCodec,
  type BoundCodec,
  type Reader,
  type Region,
  regionOf,
} from '@shmkit/serialize/internal';
import { Inbox } from './inbox.js';

/** The longest encoded value. */
export const MAX_VALUE_BYTES = 2 ** 30;
/** A handle keeps no larger inbox than this between reads. */
const MAX_KEPT_BYTES = 256 * 1024;
/** The longer a read takes, the likelier a writer spoils it. Larger records are copied first. */
const MAX_PEEKED_BYTES = 256;
const NO_INBOX = new Inbox(0);

/** Binds the `value` option of a structure, which is `msgpack()` when it is left out. */
export function bindValueCodec<T = unknown, Input = T>(
  codec: Codec<T, Input> | undefined,
): BoundCodec<T, Input> {
  return bindCodec(codec === undefined ? (msgpack() as Codec<T, Input>) : codec);
}

/**
 * The typed values of one handle. A structure stores `layoutId` beside the bytes of each value, and
 * gives it back to decode them, so that values of several layouts can lie side by side.
 */
export class StoredValues<T, Input = T> {
  /** Of the values that this handle writes: 1 to 65535. */
  readonly layoutId: number;
  /** The reader for `layoutId`, if that may be run on the pool without the lock, torn or not. */
  readonly peek: Reader<T> | undefined;
  private readonly readers: (Reader<T> | undefined)[] = [];
  private inbox = NO_INBOX;
  private capturedId = 0;
  private capturedBytes = 0;

  /**
   * Call it in a request's `attach`. It refuses a codec that cannot read a layout which some value
   * has. A codec that the object has not met before must also read the newest layout, used or not.
   *
   * `layoutsInUse` gives the layout id of every value. It is called only when a layout is unreadable,
   * so a structure keeps no counts. Without it, every layout is taken to be in use.
   */
  constructor(
    private readonly object: SharedObject,
    private readonly codec: BoundCodec<T, Input>,
    layoutsInUse?: () => Iterable<number>,
  ) {
    const layouts = object.layouts.all();
    const refusals = new Map<number, SchemaError>();
    for (let id = 1; id <= layouts.length; id++) {
      try {
        this.readerFor(id);
      } catch (error) {
        if (!(error instanceof SchemaError)) throw error;
        if (id === layouts.length && !layouts.includes(codec.layout)) throw error;
        refusals.set(id, error);
      }
    }
    if (refusals.size > 0) {
      for (const id of layoutsInUse?.() ?? refusals.keys()) {
        if (refusals.has(id)) throw refusals.get(id);
      }
    }
    this.layoutId = object.layouts.intern(codec.layout);
    this.readerFor(this.layoutId); // Now, since looking a layout up can mean waiting for the lock.
    const isSmall = codec.size !== undefined && codec.size <= MAX_PEEKED_BYTES;
    this.peek = codec.readsPurely && isSmall ? codec.reader(codec.layout) : undefined;
  }

  /** The result is valid until the next call. */
  encode(value: Input): Uint8Array {
    const bytes = this.codec.encode(value);
    if (bytes.length <= MAX_VALUE_BYTES) return bytes;
    throw new ShmError(
      'ERR_SHM_LIMIT',
      `A value for ${this.object.label} has ${bytes.length} bytes, and the limit is ${MAX_VALUE_BYTES}. Store it in parts.`,
    );
  }

  /** `value` as it would be read back: what a conditional operation compares the stored one with. */
  normalize(value: Input): T {
    const bytes = this.encode(value);
    return this.readerFor(this.layoutId)(regionOf(bytes), 0, bytes.length);
  }

  /** Decodes a value where it lies. In the pool, only under the lock: users' code may run. */
  decode(
    layoutId: number,
    byteOffset: number,
    byteLength: number,
    source: Region = this.object.memory,
  ): T {
    return this.readerFor(layoutId)(source, byteOffset, byteLength);
  }

  /** Decodes without the lock the value that `look` captures; undefined when it returns false. */
  read<A, B>(look: (a: A, b: B) => boolean, a?: A, b?: B): T | undefined {
    return this.fetch(look, a, b) ? this.take() : undefined;
  }

  /** The first half of `read`. Says whether there is a whole value to `take`. */
  fetch<A, B>(look: (a: A, b: B) => boolean, a?: A, b?: B): boolean {
    while (this.object.read(look, a as A, b as B)) if (this.confirmCapture()) return true;
    return false;
  }

  /** Once a capture is known to be whole. False when it did not fit: there is room to try again. */
  confirmCapture(): boolean {
    if (this.capturedBytes <= this.inbox.capacity) return true;
    // Only now is the length known not to be torn.
    this.inbox = new Inbox(this.capturedBytes + (this.capturedBytes >>> 2));
    return false;
  }

  /** For `look` to return. It takes any numbers, however torn, and allocates nothing. */
  capture(layoutId: number, byteOffset: number, byteLength: number): true {
    const { memory, label } = this.object;
    if (!(byteLength <= MAX_VALUE_BYTES && byteOffset + byteLength <= memory.byteLength)) {
      throw memory.corrupt(`a value of ${label} lies outside the heap`);
    }
    this.capturedId = layoutId;
    this.capturedBytes = byteLength;
    if (byteLength <= this.inbox.capacity) this.inbox.fill(memory, byteOffset, byteLength);
    return true;
  }

  /** The second half of `read`. */
  take(): T {
    const { inbox } = this;
    // A migration or a default may read from this handle too. That read gets an inbox of its own.
    this.inbox = NO_INBOX;
    try {
      return this.readerFor(this.capturedId)(inbox, 0, this.capturedBytes);
    } finally {
      this.inbox = inbox.capacity <= MAX_KEPT_BYTES ? inbox : NO_INBOX;
    }
  }

  private readerFor(layoutId: number): Reader<T> {
    return (this.readers[layoutId] ??= this.codec.reader(this.object.layouts.get(layoutId)));
  }
}

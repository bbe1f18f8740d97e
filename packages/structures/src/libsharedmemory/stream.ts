import { isFloat32Array, isFloat64Array } from 'node:util/types';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { Handle } from '@shmkit/pool/internal';
import { streamFormat } from './formats.js';
import { CHANGED_FLAG, STREAM_HEADER_BYTES, StreamType, StreamWord } from './layout.js';
import type { Encoding, ReaderOptions, StreamOptions, Text } from './options.js';
import { type Attempt, LOCKED, NOT_READY } from './poller.js';
import { checkEncoding, checkFits, decodeText, encodeText } from './text.js';
import { Wire } from './wire.js';

/** What a stream holds: a string, floats or doubles. */
export type StreamValue<E extends Encoding = 'utf8'> = Text<E> | Float32Array | Float64Array;

function encode(value: unknown): [type: number, bytes: Uint8Array] {
  if (isFloat32Array(value) || isFloat64Array(value)) {
    const type = isFloat32Array(value) ? StreamType.float : StreamType.double;
    return [type, new Uint8Array(value.buffer, value.byteOffset, value.byteLength)];
  }
  const expected = 'a string, Uint8Array, Float32Array or Float64Array';
  return [StreamType.string, encodeText(value, expected)];
}

/** Writes the latest value for an `lsm::SharedMemoryReadStream`. Each write replaces the last. */
export class StreamWriter extends Handle {
  readonly #wire: Wire;

  private constructor(wire: Wire) {
    super(wire.name, wire);
    this.#wire = wire;
  }

  /** Opens a stream as it is, or creates it. */
  static open(name: string, options: StreamOptions = {}): StreamWriter {
    return new StreamWriter(new Wire(name, options, streamFormat, ['size']));
  }

  /** False once the name has been removed, or taken by a C++ writer. */
  get isLinked(): boolean {
    return this.#wire.isLinked;
  }

  /** Whether a reader has acknowledged the latest value. */
  get isRead(): boolean {
    const words = this.#wire.header();
    // Sees a reader's store to `ack`.
    return Atomics.load(words, StreamWord.ack) === Atomics.load(words, StreamWord.revision);
  }

  /** Replaces the value, read or not. A `Uint8Array` arrives as a string of those bytes. */
  write(value: StreamValue<Encoding>): void {
    const wire = this.#wire;
    const words = wire.header();
    const [type, bytes] = encode(value);
    checkFits(this.name, bytes, wire.bytes.length - STREAM_HEADER_BYTES);
    wire.poller.now(() => {
      if (!wire.tryLock(StreamWord.lock)) return LOCKED;
      try {
        wire.bytes.set(bytes, STREAM_HEADER_BYTES);
        words[StreamWord.size] = bytes.length;
        words[StreamWord.flags] = type | (~words[StreamWord.flags] & CHANGED_FLAG);
        return Atomics.add(words, StreamWord.revision, 1); // Seen by readers' `hasNewData`.
      } finally {
        wire.unlock(StreamWord.lock);
      }
    });
  }

  /** Resolves once a reader has acknowledged the latest value. */
  whenRead(options?: WaitOptions): Promise<void> {
    return this.#wire.poller.wait(this.#checkRead, 'a reader', options);
  }

  /** Blocks until a reader has acknowledged the latest value. */
  whenReadSync(options?: SyncWaitOptions): void {
    this.#wire.poller.block(this.#checkRead, 'a reader', options);
  }

  readonly #checkRead: Attempt<void> = () => (this.isRead ? undefined : NOT_READY);
}

/** Reads the latest value of an `lsm::SharedMemoryWriteStream`, across restarts of that writer. */
export class StreamReader<E extends Encoding = 'utf8'> extends Handle {
  readonly #wire: Wire;
  readonly #encoding: E;
  #receivedRevision = 0;

  private constructor(wire: Wire, encoding: E) {
    super(wire.name, wire);
    this.#wire = wire;
    this.#encoding = encoding;
    this.#startAtAck();
  }

  /** Opens a stream, or creates it. A value that nobody has acknowledged counts as new. */
  static open<E extends Encoding = 'utf8'>(
    name: string,
    options: StreamOptions & ReaderOptions<E> = {},
  ): StreamReader<E> {
    const encoding = checkEncoding(options?.encoding);
    return new StreamReader(new Wire(name, options, streamFormat, ['size', 'encoding']), encoding);
  }

  /** Whether there is a value that this reader has not received. */
  get hasNewData(): boolean {
    if (this.#isBehind()) return true;
    if (this.#wire.follow(() => !this.#isBehind())) this.#startAtAck();
    return this.#isBehind();
  }

  /** The latest value, new or not, without acknowledging it. Undefined before the first write. */
  peek(): StreamValue<E> | undefined {
    const hasValue = this.hasNewData || this.#wire.words[StreamWord.flags] !== 0;
    return hasValue ? this.#wire.poller.now(() => this.#read(false)) : undefined;
  }

  /** The latest value if it is new, which also acknowledges it. */
  tryReceive(): StreamValue<E> | undefined {
    return this.#wire.poller.now(this.#receive);
  }

  /** Waits for a new value, and acknowledges it. */
  receive(options?: WaitOptions): Promise<StreamValue<E>> {
    return this.#wire.poller.wait(this.#receive, 'a new value', options);
  }

  /** Blocks until there is a new value, and acknowledges it. */
  receiveSync(options?: SyncWaitOptions): StreamValue<E> {
    return this.#wire.poller.block(this.#receive, 'a new value', options);
  }

  readonly #receive: Attempt<StreamValue<E>> = () =>
    this.hasNewData ? this.#read(true) : NOT_READY;

  #startAtAck(): void {
    this.#receivedRevision = Atomics.load(this.#wire.words, StreamWord.ack);
  }

  #isBehind(): boolean {
    // Sees the writer's add to `revision`.
    return Atomics.load(this.#wire.header(), StreamWord.revision) !== this.#receivedRevision;
  }

  #read(acknowledge: boolean): StreamValue<E> | typeof LOCKED {
    const wire = this.#wire;
    if (!wire.tryLock(StreamWord.lock)) return LOCKED;
    try {
      const value = this.#decode();
      if (acknowledge) {
        // Under the lock, so that it is the revision of this very value. Seen by `isRead`.
        this.#receivedRevision = wire.words[StreamWord.revision];
        Atomics.store(wire.words, StreamWord.ack, this.#receivedRevision);
      }
      return value;
    } finally {
      wire.unlock(StreamWord.lock);
    }
  }

  #decode(): StreamValue<E> {
    const { words, bytes } = this.#wire;
    const type = words[StreamWord.flags] & ~CHANGED_FLAG;
    const size = words[StreamWord.size];
    const data = bytes.subarray(STREAM_HEADER_BYTES, STREAM_HEADER_BYTES + size);
    if (data.length === size) {
      if (type === StreamType.string) return decodeText(this.name, data, this.#encoding);
      const Numbers = type === StreamType.float ? Float32Array : Float64Array;
      const isNumeric = type === StreamType.float || type === StreamType.double;
      if (isNumeric && size % Numbers.BYTES_PER_ELEMENT === 0)
        return new Numbers(data.slice().buffer);
    }
    throw this.#wire.corrupt(`its value has type ${type} and ${size} bytes`);
  }
}

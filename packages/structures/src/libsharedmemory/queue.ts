import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { Handle } from '@shmkit/pool/internal';
import { queueFormat } from './formats.js';
import { QueueWord, SLOT_LENGTH_BYTES, slotOffset } from './layout.js';
import type { Encoding, QueueOptions, ReaderOptions, Text } from './options.js';
import { type Attempt, LOCKED, NOT_READY } from './poller.js';
import { checkEncoding, checkFits, decodeText, encodeText } from './text.js';
import { Wire } from './wire.js';

const SIZE_KEYS = ['capacity', 'maxMessageSize'];

/** Sees the adds of producers, which publish a slot, and the subtractions that free one. */
function countOf(wire: Wire): number {
  return Atomics.load(wire.header(), QueueWord.count);
}

/** Where the slot starts that the index in `word` points to. */
function slotAt(wire: Wire, word: number): number {
  const { words, bytes } = wire;
  const index = words[word];
  const slotBytes = words[QueueWord.maxMessageSize];
  if (slotOffset(index + 1, slotBytes) <= bytes.length) return slotOffset(index, slotBytes);
  throw wire.corrupt(`slot ${index} is past its end`);
}

function advance({ words }: Wire, word: number): void {
  words[word] = (words[word] + 1) % words[QueueWord.capacity];
}

/** What both ends of a queue can tell. */
export abstract class QueueEnd extends Handle {
  readonly #wire: Wire;

  protected constructor(wire: Wire) {
    super(wire.name, wire);
    this.#wire = wire;
  }

  /** How many messages are waiting. */
  get size(): number {
    return countOf(this.#wire);
  }

  /** How many messages fit. */
  get capacity(): number {
    return this.#wire.header()[QueueWord.capacity];
  }

  /** The most bytes in one message. */
  get maxMessageSize(): number {
    return this.#wire.header()[QueueWord.maxMessageSize];
  }
}

/** Adds messages to an `lsm::SharedMemoryQueue`. There may be any number of writers. */
export class QueueWriter extends QueueEnd {
  readonly #wire: Wire;

  private constructor(wire: Wire) {
    super(wire);
    this.#wire = wire;
  }

  /** Opens a queue as it is, or creates it. */
  static open(name: string, options: QueueOptions = {}): QueueWriter {
    return new QueueWriter(new Wire(name, options, queueFormat, SIZE_KEYS));
  }

  /** False once the name has been removed, or taken by a C++ writer. */
  get isLinked(): boolean {
    return this.#wire.isLinked;
  }

  /** False when the queue is full. */
  tryPush(message: string | Uint8Array): boolean {
    const bytes = this.#encode(message);
    return this.#wire.poller.now(() => this.#push(bytes)) ?? false;
  }

  /** Waits for room. Pending pushes keep their order. */
  async push(message: string | Uint8Array, options?: WaitOptions): Promise<void> {
    const encoded = this.#encode(message);
    // The caller may reuse its array while this waits.
    const bytes = encoded === message ? new Uint8Array(encoded) : encoded;
    await this.#wire.poller.wait(() => this.#push(bytes), 'room', options);
  }

  /** Blocks until there is room. */
  pushSync(message: string | Uint8Array, options?: SyncWaitOptions): void {
    const bytes = this.#encode(message);
    this.#wire.poller.block(() => this.#push(bytes), 'room', options);
  }

  #encode(message: unknown): Uint8Array {
    const bytes = encodeText(message, 'a string or Uint8Array');
    checkFits(this.name, bytes, this.maxMessageSize);
    return bytes;
  }

  #push(bytes: Uint8Array): ReturnType<Attempt<true>> {
    const wire = this.#wire;
    if (this.size >= this.capacity) return NOT_READY;
    if (!wire.tryLock(QueueWord.producerLock)) return LOCKED;
    try {
      if (this.size >= this.capacity) return NOT_READY;
      const offset = slotAt(wire, QueueWord.writeIndex);
      wire.view.setUint32(offset, bytes.length, true);
      wire.bytes.set(bytes, offset + SLOT_LENGTH_BYTES);
      advance(wire, QueueWord.writeIndex);
      Atomics.add(wire.words, QueueWord.count, 1); // Publishes the slot to `countOf`.
      return true;
    } finally {
      wire.unlock(QueueWord.producerLock);
    }
  }
}

/** Takes messages from an `lsm::SharedMemoryQueue`, across restarts of its C++ writer. */
export class QueueReader<E extends Encoding = 'utf8'> extends QueueEnd {
  readonly #wire: Wire;
  readonly #encoding: E;

  private constructor(wire: Wire, encoding: E) {
    super(wire);
    this.#wire = wire;
    this.#encoding = encoding;
  }

  /** Opens a queue, or creates it. Each message goes to one of its readers. */
  static open<E extends Encoding = 'utf8'>(
    name: string,
    options: QueueOptions & ReaderOptions<E> = {},
  ): QueueReader<E> {
    const encoding = checkEncoding(options?.encoding);
    return new QueueReader(
      new Wire(name, options, queueFormat, [...SIZE_KEYS, 'encoding']),
      encoding,
    );
  }

  /** The next message, which stays in the queue. Undefined when it is empty. */
  peek(): Text<E> | undefined {
    return this.#wire.poller.now(() => this.#read(false));
  }

  /** Undefined when the queue is empty. */
  tryPop(): Text<E> | undefined {
    return this.#wire.poller.now(this.#pop);
  }

  /** Waits for a message. */
  pop(options?: WaitOptions): Promise<Text<E>> {
    return this.#wire.poller.wait(this.#pop, 'a message', options);
  }

  /** Blocks until there is a message. */
  popSync(options?: SyncWaitOptions): Text<E> {
    return this.#wire.poller.block(this.#pop, 'a message', options);
  }

  readonly #pop: Attempt<Text<E>> = () => this.#read(true);
  readonly #isEmpty = (): boolean => this.size === 0;

  #read(remove: boolean): ReturnType<Attempt<Text<E>>> {
    const wire = this.#wire;
    if (this.#isEmpty()) wire.follow(this.#isEmpty);
    if (this.#isEmpty()) return NOT_READY;
    if (!wire.tryLock(QueueWord.consumerLock)) return LOCKED;
    try {
      const count = this.size;
      if (count === 0) return NOT_READY;
      if (count > this.capacity) throw wire.corrupt(`it counts ${count} messages`);
      const offset = slotAt(wire, QueueWord.readIndex);
      const length = wire.view.getUint32(offset, true);
      if (length > this.maxMessageSize) throw wire.corrupt(`a message has ${length} bytes`);
      const start = offset + SLOT_LENGTH_BYTES;
      const message = decodeText(
        this.name,
        wire.bytes.subarray(start, start + length),
        this.#encoding,
      );
      if (remove) {
        advance(wire, QueueWord.readIndex);
        Atomics.sub(wire.words, QueueWord.count, 1); // Hands the slot back to `countOf`.
      }
      return message;
    } finally {
      wire.unlock(QueueWord.consumerLock);
    }
  }
}

// The floor under the exchange's figures: the least that JavaScript must do to answer the same calls.
import { performance } from 'node:perf_hooks';
import { Segment } from '@shmkit/native';
import { record } from '@shmkit/serialize';
import { bindCodec, type Region, regionOf } from '@shmkit/serialize/internal';
import { type Sample, SampleSchema } from '../sample.js';

const { write, reader, layout, size = 0 } = bindCodec(record(SampleSchema));
const read = reader(layout);

const CAPACITY = 4096;
const MASK = CAPACITY - 1;
const QUARTER = CAPACITY / 4;
/** Indexes of words. A claim word is HELD, or names the lap that its slot is ready for. */
const HEAD = 0;
const CLAIMS = 32;
const HELD = -1;
const SLOTS = (CLAIMS + CAPACITY) * 4;

const slotAt = (position: number): number => SLOTS + (position & MASK) * size;
const lapOf = (position: number): number => position & ~MASK;

class BareMessage {
  constructor(
    readonly value: Sample,
    private readonly words: Int32Array,
    private readonly position: number,
  ) {}

  ack(): void {
    this.words[CLAIMS + (this.position & MASK)] = lapOf(this.position) + CAPACITY;
  }
}

/**
 * One end of a ring whose records are validated, claimed, decoded and acknowledged. That is all: it has
 * one writer and one reader, always spins, never lets the event loop turn, and survives no kill.
 */
export class BareRing {
  /** Stored only so that the compiler keeps the loads. */
  fetched = 0;
  private readonly segment: Segment;
  private readonly region: Region;
  private readonly words: Int32Array;
  private position = 0;
  private head = 0;
  private limit = CAPACITY;

  /** `restMs` passes before each look at the other end, which a stream gains from and a round trip does not. */
  constructor(
    name: string,
    private readonly restMs: number,
  ) {
    this.segment = Segment.open(name, { size: SLOTS + CAPACITY * size });
    this.region = regionOf(this.segment.buffer);
    this.words = new Int32Array(this.segment.buffer);
  }

  trySend(sample: Sample): boolean {
    if (this.position === this.limit && !this.findRoom()) return false;
    write(sample, this.region, slotAt(this.position));
    Atomics.store(this.words, HEAD, ++this.position);
    return true;
  }

  sendSync(sample: Sample): number {
    while (!this.trySend(sample));
    return this.position;
  }

  send(sample: Sample): Promise<number> {
    return Promise.resolve(this.sendSync(sample));
  }

  tryReceive(): BareMessage | undefined {
    return this.hasRecord() ? this.take() : undefined;
  }

  receiveSync(): BareMessage {
    while (!this.hasRecord());
    return this.take();
  }

  receive(): Promise<BareMessage> {
    return Promise.resolve(this.receiveSync());
  }

  [Symbol.asyncIterator](): AsyncIterator<BareMessage> {
    return { next: () => Promise.resolve({ value: this.receiveSync(), done: false }) };
  }

  private take(): BareMessage {
    const { words } = this;
    const position = this.position++;
    const lap = lapOf(position);
    if (Atomics.compareExchange(words, CLAIMS + (position & MASK), lap, HELD) !== lap) {
      throw new Error(`Record ${position} was claimed already`);
    }
    return new BareMessage(read(this.region, slotAt(position), size), words, position);
  }

  private hasRecord(): boolean {
    return this.position < this.head || this.findRecords();
  }

  private findRecords(): boolean {
    const { bytes } = this.region;
    const slot = slotAt(this.position);
    this.rest();
    this.fetched = bytes[slot] | bytes[slot + size - 1];
    this.head = Atomics.load(this.words, HEAD);
    return this.position < this.head;
  }

  private findRoom(): boolean {
    const last = this.limit + QUARTER - 1;
    const isFree = Atomics.load(this.words, CLAIMS + (last & MASK)) === lapOf(last);
    if (isFree) this.limit += QUARTER;
    else this.rest();
    return isFree;
  }

  private rest(): void {
    if (this.restMs === 0) return;
    for (const endMs = performance.now() + this.restMs; performance.now() < endMs;);
  }
}

import {
  alignUp,
  LazySignal,
  LINE_BYTES,
  type Memory,
  type SharedObject,
} from '@shmkit/pool/internal';
import { MAX_VALUE_BYTES } from '../hub/options.js';
import { Descriptor, LaneField, NEXT_LINK_BYTES, strideOf, VARIABLE } from './layout.js';

const TENANCY = LaneField.tenancy / 4;
const HEAD = LaneField.head / 4;
const TAIL = LaneField.tail / 4;
const ANCHOR = LaneField.anchor / 8;

/** How far the tail moves before the anchor follows. */
const ANCHOR_STEP = 2 ** 20;
const MAX_RING_SIZE = 2 ** 26;

export function controlOf(block: number): number {
  return alignUp(block + NEXT_LINK_BYTES, LINE_BYTES);
}

/** One tenancy of a lane. Make it under the lock or inside `read`. */
export class Lane {
  readonly control: number;
  readonly tenancy: number;
  readonly layoutId: number;
  readonly recordBytes: number;
  readonly ringSize: number;
  readonly mask: number;
  readonly capacity: number;
  readonly stride: number;
  readonly slots: number;
  readonly start: number;
  /** A record's id is its position plus this. */
  readonly idOffset: number;
  readonly state: Int32Array;
  readonly freed: LazySignal;
  readonly memory: Memory;
  /** Stored only so that the compiler keeps the loads. */
  fetched = 0;
  private readonly words: Int32Array;
  private readonly doubles: Float64Array;

  constructor(
    readonly object: SharedObject,
    readonly block: number,
  ) {
    const { memory } = object;
    const control = controlOf(block);
    memory.assertInHeap(control, LaneField.state, 'a lane');
    this.memory = memory;
    this.control = control;
    this.words = new Int32Array(memory.i32.buffer, control, LaneField.freed / 4);
    this.doubles = new Float64Array(memory.i32.buffer, control, LaneField.head / 8);
    this.tenancy = this.words[TENANCY];
    this.layoutId = this.setting('layoutId');
    this.recordBytes = this.setting('recordBytes');
    this.ringSize = this.setting('ringSize');
    this.mask = this.ringSize - 1;
    this.capacity = this.setting('capacity');
    this.stride = strideOf(this.recordBytes);
    this.slots = memory.ref(control + LaneField.slots);
    this.start = memory.wide(control + LaneField.start);
    this.idOffset = memory.wide(control + LaneField.firstId) - this.start;
    this.assertSound();
    const stateWords = this.setting('stateBytes') / 4;
    this.state = new Int32Array(memory.i32.buffer, control + LaneField.state, stateWords);
    this.freed = new LazySignal(object.core.waker, control + LaneField.freed);
  }

  get isInUse(): boolean {
    return (this.tenancy & 1) === 1;
  }

  /**
   * Whether the lane is still this writer's; look after loading the head. While a retirement is
   * under way, or was cut short by a kill, it reads as retired: all its records were consumed by then.
   */
  get isCurrent(): boolean {
    return this.words[TENANCY] === this.tenancy;
  }

  get anchor(): number {
    return this.doubles[ANCHOR];
  }

  /** Acquires the records that `publish` released. */
  get head(): number {
    return this.widen(Atomics.load(this.words, HEAD));
  }

  get tail(): number {
    return this.widen(Atomics.load(this.words, TAIL));
  }

  get hasLiveWriter(): boolean {
    return this.object.core.participants.isAlive(Atomics.load(this.words, LaneField.owner / 4));
  }

  setting(name: keyof typeof LaneField): number {
    return this.words[LaneField[name] / 4];
  }

  /** Touches a slot that may be unpublished, so that its cache lines travel while the head's does. */
  prefetch(position: number): void {
    const { bytes } = this.memory;
    const slot = this.slotAt(position);
    this.fetched = bytes[slot] | bytes[slot + this.stride - 1];
  }

  publish(head: number): void {
    Atomics.store(this.words, HEAD, head | 0);
  }

  /** Seen by the load in `tail`, with which readers that hold no claim check what they copied. */
  moveTail(tail: number): void {
    Atomics.store(this.words, TAIL, tail | 0);
    if (tail - this.anchor >= ANCHOR_STEP) this.doubles[ANCHOR] = tail;
  }

  slotAt(position: number): number {
    return this.slots + (position & this.mask) * this.stride;
  }

  /** The length of the record at a published position. */
  lengthAt(position: number): number {
    if (this.recordBytes !== VARIABLE) return this.recordBytes;
    return this.memory.u32[(this.slotAt(position) + Descriptor.byteLength) / 4];
  }

  /** Where its bytes are. The pool's views cover them afterwards. */
  payloadAt(position: number, byteLength: number): number {
    const payload = this.uncheckedPayloadAt(position);
    if (this.recordBytes === VARIABLE) this.memory.assertInHeap(payload, byteLength, 'a value');
    return payload;
  }

  /** For a reader that may see a slot torn. */
  uncheckedPayloadAt(position: number): number {
    const slot = this.slotAt(position);
    return this.recordBytes === VARIABLE ? this.memory.ref(slot + Descriptor.payload) : slot;
  }

  /** The bytes of a record, in place. */
  bytesAt(position: number): Uint8Array {
    const byteLength = this.lengthAt(position);
    const payload = this.payloadAt(position, byteLength);
    return this.object.core.lentViews.of(payload, byteLength);
  }

  /** The bytes that this tenancy has carried before `head`. */
  bytesBefore(head: number): number {
    if (this.recordBytes !== VARIABLE) return (head - this.start) * this.recordBytes;
    if (head === this.start) return 0;
    return this.memory.f64[(this.slotAt(head - 1) + Descriptor.bytesSoFar) / 8];
  }

  private widen(lowBits: number): number {
    const { anchor } = this;
    return Math.trunc(anchor + ((lowBits - anchor) | 0)); // See Memory.wide.
  }

  private assertSound(): void {
    const { memory, ringSize, capacity, recordBytes, start, anchor } = this;
    const stateBytes = this.setting('stateBytes');
    memory.assertInHeap(this.control + LaneField.state, stateBytes, "a lane's state");
    if (this.isInUse) memory.assertInHeap(this.slots, ringSize * this.stride, "a lane's slots");
    const sound =
      ringSize <= MAX_RING_SIZE &&
      (ringSize & this.mask) === 0 &&
      capacity > 0 &&
      capacity <= ringSize &&
      stateBytes % 4 === 0 &&
      recordBytes >= VARIABLE &&
      recordBytes <= MAX_VALUE_BYTES &&
      [start, anchor, this.idOffset].every(Number.isSafeInteger);
    if (!sound) throw memory.corrupt(`a lane of ${this.object.label} has impossible settings`);
    if (this.isInUse) this.assertPositions();
  }

  /** Every search through a lane relies on these for its end. */
  private assertPositions(): void {
    // A live writer moves both: the tail only up, and never past the head.
    const [tailBefore, head, tailAfter] = [this.tail, this.head, Math.max(this.tail, this.start)];
    if (tailBefore <= head && this.start <= head && head - tailAfter <= this.ringSize) return;
    throw this.memory.corrupt(`a lane of ${this.object.label} runs from ${tailAfter} to ${head}`);
  }
}

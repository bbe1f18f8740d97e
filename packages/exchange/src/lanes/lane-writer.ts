import { ShmError } from '@shmkit/native';
import { fence, type Memory, REF_BYTES, type Signal } from '@shmkit/pool/internal';
import { MAX_VALUE_BYTES } from '../hub/options.js';
import { Arena, NO_ROOM } from './arena.js';
import { Breather } from './breather.js';
import type { Gate } from './gate.js';
import type { Lane } from './lane.js';
import { Descriptor, VARIABLE } from './layout.js';

/** The writing end of a lane: reserve room for records, fill it, then publish them together. */
export class LaneWriter {
  /** The position after the newest published record. */
  head: number;
  /** The position after the newest reserved record. */
  private position: number;
  private tail: number;
  /** Slots before this position are known to be free. */
  private limit: number;
  private readonly memory: Memory;
  private readonly arena: Arena | undefined;
  private readonly breather: Breather;
  private bytesSoFar: number;
  private publishedBytes: number;

  /** Make it under the lock. */
  constructor(
    readonly lane: Lane,
    private readonly gate: Gate,
    private readonly readable: Signal,
    capacityBytes: number,
  ) {
    this.memory = lane.memory;
    this.breather = new Breather(lane.capacity);
    this.position = this.head = lane.head;
    this.tail = Math.max(lane.tail, lane.start);
    lane.moveTail(this.tail);
    this.limit = this.tail + gate.window;
    this.publishedBytes = this.bytesSoFar = lane.bytesBefore(this.head);
    this.arena = lane.recordBytes === VARIABLE ? new Arena(lane, capacityBytes) : undefined;
  }

  /** The id of the newest published record. */
  get lastId(): number {
    return this.head - 1 + this.lane.idOffset;
  }

  /** The offset of the slot that `hasSlot` found. It may be filled before it is taken. */
  get nextSlot(): number {
    return this.lane.slotAt(this.position);
  }

  hasSlot(): boolean {
    return this.position < this.limit || this.findSlots();
  }

  /** Gives its offset. */
  takeSlot(): number {
    return this.lane.slotAt(this.position++);
  }

  /** The offset at which to put the next record's bytes, or NO_ROOM. A trailer needs an arena. */
  reserve(byteLength: number, trailerBytes = 0): number {
    const { arena, position } = this;
    if (arena === undefined) return this.hasSlot() ? this.takeSlot() : NO_ROOM;
    if (byteLength > MAX_VALUE_BYTES) {
      throw new ShmError(
        'ERR_SHM_LIMIT',
        `A value of ${byteLength} bytes is over the limit of ${MAX_VALUE_BYTES} (1 GiB). Send it in parts.`,
      );
    }
    if (!this.hasSlot()) return NO_ROOM;
    this.trim();
    const room = byteLength + trailerBytes;
    const payload = arena.take(room, position, this.tail) || this.findBytes(arena, room);
    if (payload === NO_ROOM) return NO_ROOM;
    const slot = this.takeSlot();
    const { u32, f64 } = this.memory;
    u32[(slot + Descriptor.payload) / 4] = payload / REF_BYTES;
    u32[(slot + Descriptor.byteLength) / 4] = byteLength;
    f64[(slot + Descriptor.bytesSoFar) / 8] = this.bytesSoFar += byteLength;
    return payload;
  }

  /** Makes the reserved records visible with one store, and returns the id of the last. */
  publish(): number {
    const head = (this.head = this.position);
    this.publishedBytes = this.bytesSoFar;
    this.lane.publish(head);
    this.readable.notify();
    return this.lastId;
  }

  /** A view of reserved room, for the user. Kept too long, it never reaches beyond this lane. */
  lend(offset: number, byteLength: number): Uint8Array {
    return (
      this.arena?.lend(offset, byteLength) ?? this.lane.object.core.lentViews.of(offset, byteLength)
    );
  }

  /** Gives up the reserved records. */
  rewind(): void {
    if (this.position === this.head) return;
    this.arena?.rewind(this.head);
    this.position = this.head;
    this.bytesSoFar = this.publishedBytes;
  }

  /** Gives back the memory of large values that have been read, when there is any. */
  trim(): void {
    if (this.arena?.hasOldChunks && !this.gate.dropsUnread) this.advanceTail(this.head);
  }

  /**
   * Takes a quarter of the window at a time. That keeps the writer off the cache lines that readers
   * are working on, and leaves the newest records for an observer to copy.
   */
  private findSlots(): boolean {
    const { window } = this.gate;
    const spare = this.lane.ringSize - this.lane.capacity;
    const step = this.gate.dropsUnread ? Math.min(spare, window >> 2) : window >> 2;
    if (!this.gate.dropsUnread) this.breather.rest();
    this.advanceTail(this.tail + Math.max(1, step));
    this.breather.found(this.limit - this.position);
    return this.position < this.limit;
  }

  private findBytes(arena: Arena, byteLength: number): number {
    const { position, gate } = this;
    // Where unread records are dropped, memory is used up to its limit first, and few are dropped.
    if (!gate.dropsUnread) this.advanceTail(this.head);
    for (;;) {
      const mustFit = position === this.head && this.tail >= this.head - gate.retained;
      const payload =
        arena.take(byteLength, position, this.tail) || arena.takeNew(byteLength, position, mustFit);
      if (payload !== NO_ROOM || !gate.dropsUnread || !this.advanceTail(this.tail + 1))
        return payload;
    }
  }

  private advanceTail(wanted: number): boolean {
    const { gate } = this;
    const tail = gate.reclaim(this.tail, Math.min(wanted, this.head - gate.retained));
    const moved = tail > this.tail;
    if (moved) {
      this.tail = tail;
      this.limit = tail + gate.window;
      this.lane.moveTail(tail);
      fence(); // The overwriting comes after.
    }
    if (this.arena?.hasOldChunks) this.arena.freeBefore(this.tail);
    return moved;
  }
}

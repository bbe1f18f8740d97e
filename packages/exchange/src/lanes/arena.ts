import { hasCode, openWindow } from '@shmkit/native/internal';
import { alignUp, REF_BYTES, unlessLockBusy } from '@shmkit/pool/internal';
import type { Lane } from './lane.js';
import { chunksOf } from './lane-list.js';
import { LaneField, NEXT_LINK_BYTES } from './layout.js';

const FIRST_RING_BYTES = 64 * 1024;

export const NO_ROOM = 0;

interface OldChunk {
  readonly block: number;
  /** It holds no record from this position on. */
  end: number;
  readonly isOversize: boolean;
}

/**
 * Where one writer puts variable-size values: a ring of bytes, replaced by a larger one as needed.
 * A value larger than the largest ring gets a chunk of its own. Readers are told each value's offset,
 * so only the writer knows any of this.
 */
export class Arena {
  private ring = 0;
  private ringBytes = 0;
  /** The position of the ring's first value. */
  private ringStart: number;
  /** Bytes handed out from the ring, with those skipped at its end. */
  private cursor = 0;
  /** By slot: the cursor before that record. */
  private readonly cursors: Float64Array;
  private oldChunks: OldChunk[];
  /** By chunk: the buffer behind its loans, which is detached when the chunk is freed. */
  private readonly windows = new Map<number, ReturnType<typeof openWindow>>();

  /** Make it under the lock. */
  constructor(
    private readonly lane: Lane,
    private maxRingBytes: number,
  ) {
    const { head } = lane;
    this.maxRingBytes = alignUp(maxRingBytes, REF_BYTES);
    this.ringStart = head;
    this.cursors = new Float64Array(lane.ringSize);
    this.oldChunks = chunksOf(lane).map((block) => ({ block, end: head, isOversize: false }));
  }

  /** Room in the ring for the record at `position`, if there is some before `tail` moves. */
  take(byteLength: number, position: number, tail: number): number {
    const { ringBytes } = this;
    const bytes = alignUp(byteLength, REF_BYTES) || REF_BYTES;
    if (bytes > ringBytes) return NO_ROOM;
    if (tail === position) this.restart(position);
    const { cursor } = this;
    const offset = cursor % ringBytes;
    const skipped = offset + bytes > ringBytes ? ringBytes - offset : 0;
    const oldest = tail <= this.ringStart ? 0 : this.cursors[tail & this.lane.mask];
    if (cursor + skipped + bytes - oldest > ringBytes) return NO_ROOM;
    this.cursors[position & this.lane.mask] = cursor;
    this.cursor = cursor + skipped + bytes;
    return this.ring + NEXT_LINK_BYTES + (skipped > 0 ? 0 : offset);
  }

  /**
   * Room from new memory, if the limit allows. With `mustFit` no reader can make room, so the limit
   * does not count.
   */
  takeNew(byteLength: number, position: number, mustFit: boolean): number {
    const bytes = alignUp(byteLength, REF_BYTES) || REF_BYTES;
    if (bytes > this.maxRingBytes) {
      if (!mustFit && this.oldChunks.some((chunk) => chunk.isOversize)) return NO_ROOM;
      return this.takeChunk(bytes, position);
    }
    if (this.ringBytes >= this.maxRingBytes && !mustFit) return NO_ROOM;
    const wanted = Math.max(FIRST_RING_BYTES, this.ringBytes * 2, bytes * 2);
    const atLimit = this.ringBytes >= this.maxRingBytes;
    try {
      this.replaceRing(
        atLimit ? this.ringBytes * 2 : Math.min(wanted, this.maxRingBytes),
        position,
      );
    } catch (error) {
      if (!hasCode(error, 'ERR_SHM_NO_SPACE')) throw error;
      if (mustFit || bytes > this.ringBytes) return this.takeChunk(bytes, position);
      // The ring that we have will do, with back-pressure.
      this.maxRingBytes = this.ringBytes;
      return NO_ROOM;
    }
    return this.take(byteLength, position, position);
  }

  /** Takes back the room of the records from `position` on, which were never published. */
  rewind(position: number): void {
    if (position <= this.ringStart) this.restart(position);
    else this.cursor = this.cursors[position & this.lane.mask];
    for (const chunk of this.oldChunks) {
      if (chunk.end > position) chunk.end = chunk.isOversize ? -Infinity : position;
    }
  }

  /** A view of the room that was last taken. */
  lend(offset: number, byteLength: number): Uint8Array {
    const first = this.ring + NEXT_LINK_BYTES;
    const inRing = offset >= first && offset < first + this.ringBytes;
    const start = inRing ? first : offset;
    const block = start - NEXT_LINK_BYTES;
    const { segment } = this.lane.object.core;
    let window = this.windows.get(block);
    // An empty one has been transferred by the user.
    if (!window?.buffer.byteLength) {
      window = openWindow(segment, start, inRing ? this.ringBytes : byteLength);
      this.windows.set(block, window);
    }
    return new Uint8Array(window.buffer, offset - start, byteLength);
  }

  get hasOldChunks(): boolean {
    return this.oldChunks.length > 0;
  }

  /** Frees the chunks that hold nothing from `tail` on. It can be left for later, so it never waits. */
  freeBefore(tail: number): void {
    const { object, control, memory } = this.lane;
    const spent = this.oldChunks.filter((chunk) => chunk.end <= tail);
    if (spent.length === 0) return;
    const free = (): void => {
      for (const { block } of spent) {
        const chunks = chunksOf(this.lane);
        const link = chunks[chunks.indexOf(block) - 1] ?? control + LaneField.firstChunk;
        object.setRef(link, memory.ref(block));
        object.free(block);
        this.windows.get(block)?.detach();
        this.windows.delete(block);
      }
    };
    if (unlessLockBusy(() => object.write(free))) {
      this.oldChunks = this.oldChunks.filter((chunk) => chunk.end > tail);
    }
  }

  private restart(position: number): void {
    this.cursor = 0;
    this.ringStart = position;
  }

  private replaceRing(ringBytes: number, position: number): void {
    const ring = this.allocate(ringBytes);
    if (this.ring !== 0)
      this.oldChunks.push({ block: this.ring, end: position, isOversize: false });
    this.ring = ring;
    this.ringBytes = ringBytes;
    this.restart(position);
  }

  private takeChunk(bytes: number, position: number): number {
    const block = this.allocate(bytes);
    this.oldChunks.push({ block, end: position + 1, isOversize: true });
    this.cursors[position & this.lane.mask] = this.cursor;
    return block + NEXT_LINK_BYTES;
  }

  private allocate(bytes: number): number {
    const { object, control, memory } = this.lane;
    return object.write(() => {
      const block = object.allocate(NEXT_LINK_BYTES + bytes);
      memory.i32.fill(0, block / 4, (block + NEXT_LINK_BYTES) / 4);
      memory.i32[block / 4] = memory.i32[(control + LaneField.firstChunk) / 4];
      object.setRef(control + LaneField.firstChunk, block);
      return block;
    });
  }
}

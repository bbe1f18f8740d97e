import type { BoundCodec } from '@shmkit/serialize/internal';
import type { Lane } from '../lanes/lane.js';
import { LaneReader, NONE } from '../lanes/lane-reader.js';
import { RecordCopy } from '../lanes/record-copy.js';
import { cursorIndex, CURSORS_BYTES } from './layout.js';

/** One subscriber's end of a lane whose publisher waits for it. */
export class CursorReader<T> extends LaneReader<T> {
  protected readonly cursor: number;
  /** The positions of the records that are lent out, oldest first. */
  private readonly pinned = new Set<number>();

  constructor(lane: Lane, codec: BoundCodec<T, never>, slot: number) {
    super(lane, codec, lane.start);
    this.cursor = cursorIndex(slot);
    if (lane.state.byteLength !== CURSORS_BYTES) {
      throw lane.memory.corrupt(`a lane of ${lane.object.label} has cursors of the wrong size`);
    }
  }

  /** Moves on to the newest `count` records, unless it is there already. */
  skipToNewest(count: number): void {
    const { lane } = this;
    this.head = this.position = Math.max(this.position, lane.head - count, lane.tail);
    this.release();
  }

  next(): number {
    return this.position < this.head || this.loadHead() ? this.position++ : NONE;
  }

  /** Lets the publisher have every record that `next` gave, but for those that are pinned. */
  release(): void {
    const oldest = this.pinned.size === 0 ? this.position : this.pinned.values().next().value;
    // Seen by the load in CursorGate.reclaim.
    this.free(this.cursor, (oldest as number) | 0);
  }

  /** The bytes of the record that `next` last gave. They stay as they are until `unpin`. */
  pin(position: number): Uint8Array {
    const bytes = this.lane.bytesAt(position);
    this.pinned.add(position);
    return bytes;
  }

  unpin(position: number): void {
    if (this.pinned.delete(position)) this.release();
  }
}

/** After being overrun this often in one call, it lets its caller have a turn. */
const MAX_OVERRUNS = 16;

/**
 * One subscriber's end of a lane whose publisher does not wait. It copies a record out, and then
 * checks by the tail that the publisher had not begun to overwrite it.
 */
export class LossyReader<T> extends CursorReader<T> {
  /** Of the record that `next` last gave. */
  private readonly copy = new RecordCopy(this.lane, (position) => this.lane.tail <= position);

  constructor(
    lane: Lane,
    codec: BoundCodec<T, never>,
    slot: number,
    private readonly onMissed: (count: number) => void,
  ) {
    super(lane, codec, slot);
  }

  override next(): number {
    const { lane } = this;
    for (let overruns = 0; overruns < MAX_OVERRUNS; overruns++) {
      if (this.position >= this.head && !this.loadHead()) break;
      this.missUpTo(this.head - lane.capacity);
      if (this.copy.make(this.position)) return this.position++;
      this.missUpTo(lane.tail);
      this.head = this.position;
      this.release();
    }
    return NONE;
  }

  override decode(): T {
    return this.copy.decode(this.reader);
  }

  /** Only the retiring of a lane reads this cursor, and nobody waits for it. */
  override release(): void {
    this.lane.state[this.cursor] = this.position;
  }

  /** Nothing here can hold the publisher back, so this is a copy. */
  override pin(): Uint8Array {
    this.release();
    return this.copy.takeBytes();
  }

  private missUpTo(position: number): void {
    if (position <= this.position) return;
    this.onMissed(position - this.position);
    this.position = position;
  }
}

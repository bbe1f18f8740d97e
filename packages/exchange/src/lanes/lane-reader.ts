import { mayBlockIn, type Memory } from '@shmkit/pool/internal';
import type { BoundCodec, Reader } from '@shmkit/serialize/internal';
import { Breather } from './breather.js';
import type { Lane } from './lane.js';
import { VARIABLE } from './layout.js';

/** What `next` gives when the lane has nothing. */
export const NONE = -1;

/** A few microseconds' worth. */
const LOOKS_PER_WATCH = 256;

/** One reader's place in one lane. Make it inside `read`. */
export abstract class LaneReader<T> {
  /** The layout that the lane's records are in. */
  readonly layout: string;
  protected readonly memory: Memory;
  /** The next position to look at. */
  protected position: number;
  /** The head when it was last loaded. */
  protected head: number;
  private read: Reader<T> | undefined = undefined;
  private readonly isFixed: boolean;
  private readonly breather: Breather;

  protected constructor(
    readonly lane: Lane,
    readonly codec: BoundCodec<T, never>,
    position: number,
  ) {
    this.memory = lane.memory;
    this.layout = lane.object.layouts.get(lane.layoutId);
    this.head = this.position = position;
    this.isFixed = lane.recordBytes !== VARIABLE;
    this.breather = new Breather(lane.capacity);
  }

  /** The position of the next record for this reader, or NONE. */
  abstract next(): number;

  /** Spins for a moment, unless or until there is a record that we have not looked at. */
  watch(): void {
    let looks = LOOKS_PER_WATCH;
    while (this.position >= this.head && !this.loadHead() && --looks > 0);
  }

  /** Throws when the record is in a layout, or holds a value, that our codec cannot represent. */
  decode(position: number): T {
    const { lane, read } = this;
    if (read === undefined || !this.isFixed) return this.decodeAny(position);
    return read(this.memory, lane.slotAt(position), lane.recordBytes);
  }

  /** Decodes the lane's layout. */
  get reader(): Reader<T> {
    return (this.read ??= this.openReader());
  }

  /**
   * Gives the writer room, with a store to the lane's state. In a backlog it goes without a barrier.
   * After the newest record it has one, so that a writer who waits for just that learns of it at once.
   */
  protected free(index: number, word: number): void {
    const { state, freed } = this.lane;
    if (this.position < this.head) return freed.storeAndNotify(state, index, word);
    Atomics.store(state, index, word);
    freed.notify();
  }

  /** Looks for records past the head that we knew. Says whether there are any from `position` on. */
  protected loadHead(): boolean {
    const { lane } = this;
    this.breather.rest();
    lane.prefetch(this.position);
    const { head } = lane;
    if (head <= this.position || !lane.isCurrent) return false;
    this.breather.found(head - this.head);
    this.head = head;
    return true;
  }

  private decodeAny(position: number): T {
    const { lane } = this;
    const byteLength = lane.lengthAt(position);
    return this.reader(this.memory, lane.payloadAt(position, byteLength), byteLength);
  }

  private openReader(): Reader<T> {
    const { codec, layout } = this;
    const read = codec.reader(layout);
    return codec.readsPurely && layout === codec.layout ? read : mayBlockIn(read);
  }
}

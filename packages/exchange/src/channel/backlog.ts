import { PENDING, type Pending, Ticker, unlessLockBusy } from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import type { Ending } from '../ending/ending.js';
import { admitPeer, admitReader } from '../hub/compatibility.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import type { Lane } from '../lanes/lane.js';
import { lanesOf, RETIRE_EVERY_MS } from '../lanes/lane-list.js';
import { NONE } from '../lanes/lane-reader.js';
import { Rotation } from '../lanes/rotation.js';
import { isSpent } from '../queue/upkeep.js';
import { ChannelField } from './layout.js';
import { TicketReader } from './ticket-reader.js';
import { retireSpentLanes, settle } from './upkeep.js';

/** The values in all of a channel's lanes, as one queue. */
export class Backlog<T> {
  /** The one word of `ChannelField.isWanted`. */
  readonly isWanted: Int32Array;
  private readonly lanes: Rotation<TicketReader<T>>;
  private readonly retireTicker = new Ticker(RETIRE_EVERY_MS);
  private isReceiver = false;

  constructor(
    private readonly hub: Hub,
    private readonly ending: Ending,
    private readonly codec: BoundCodec<T, never>,
    readonly capacity: number,
  ) {
    const { object, memory } = hub;
    const open = (lane: Lane): TicketReader<T> => new TicketReader(lane, codec);
    this.isWanted = new Int32Array(memory.i32.buffer, object.body + ChannelField.isWanted, 1);
    retireSpentLanes(hub, capacity === 0);
    this.lanes = object.write(() => {
      const lanes = lanesOf(hub);
      admitPeer(hub, lanes, codec.layout);
      return new Rotation(hub, { open }, lanes.map(open));
    });
  }

  get size(): number {
    this.hub.object.assertUsable();
    if (this.capacity === 0) return 0;
    // The lanes are read one after the other, so a place that changes hands may be counted twice.
    return Math.min(
      this.capacity,
      this.readers().reduce((sum, reader) => sum + reader.backlog(), 0),
    );
  }

  /** Whether the values that wait or are intended, and `more`, fit in the capacity. */
  hasRoom(more: number): boolean {
    const readers = this.readers();
    let places = more;
    for (const reader of readers) places += reader.placesAtMost();
    if (places <= this.capacity) return true;
    places = more;
    for (const reader of readers) places += reader.places();
    return places <= this.capacity;
  }

  /** Decodes a copy of the oldest value, and then takes it. Until that one store it holds nothing. */
  tryTake(): T | Pending {
    const { object } = this.hub;
    object.assertUsable();
    if (!this.isReceiver) this.becomeReceiver();
    for (let reader; (reader = this.oldest());) {
      const position = reader.front;
      if (this.capacity === 0 && !reader.lane.hasLiveWriter) settle(reader.claims, position);
      if (!reader.copy.make(position)) continue;
      // Also when our codec cannot represent it: it then stays for another receiver.
      reader.passOver(position);
      const value = reader.decode();
      object.assertUsable();
      if (!settle(reader.claims, position)) continue;
      this.ending.writable.notify();
      return value;
    }
    return PENDING;
  }

  /** For a call that waits. Throws when no value can come any more. */
  take(): T | Pending {
    let value = this.tryTake();
    if (value !== PENDING) return value;
    if (this.capacity === 0 && this.isWanted[0] === 0) Atomics.store(this.isWanted, 0, 1);
    if (!this.ending.isEnded || this.readers().some(({ intent }) => intent.isPending)) return value;
    value = this.tryTake();
    if (value === PENDING) throw this.ending.outcome();
    return value;
  }

  /** Frees the lanes of senders that are gone, now and then. */
  patrol(): void {
    this.hub.object.assertUsable();
    if (!this.retireTicker.isDueNow() || !this.readers().some(({ lane }) => isSpent(lane))) return;
    unlessLockBusy(() => retireSpentLanes(this.hub, this.capacity === 0));
  }

  private readers(): TicketReader<T>[] {
    this.lanes.refresh();
    return this.lanes.readers;
  }

  /** From now on, a sender whose values we could not read is refused. */
  private becomeReceiver(): void {
    const { hub } = this;
    admitReader(
      hub,
      this.readers().map(({ lane }) => lane),
      this.codec,
    );
    hub.seats.changeRole(Role.reader);
    this.isReceiver = true;
  }

  /**
   * The lane with the lowest ticket. One pass may miss a value that was sent just before the one
   * that it finds, so it takes two that agree.
   */
  private oldest(): TicketReader<T> | undefined {
    for (let ticket: number | undefined; ;) {
      let best: TicketReader<T> | undefined;
      for (const reader of this.readers()) {
        if (reader.next() === NONE) continue;
        if (best === undefined || ((reader.ticket - best.ticket) | 0) < 0) best = reader;
      }
      if (best === undefined || best.ticket === ticket) return best;
      ticket = best.ticket;
    }
  }
}

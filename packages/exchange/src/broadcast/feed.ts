import {
  PENDING,
  type Pending,
  type SharedObject,
  slotOf,
  Ticker,
  unlessLockBusy,
} from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import { admitReader } from '../hub/compatibility.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import type { Lane } from '../lanes/lane.js';
import { lanesOf, RETIRE_EVERY_MS } from '../lanes/lane-list.js';
import { NONE } from '../lanes/lane-reader.js';
import type { Shortcut } from '../lanes/receiver.js';
import { Rotation } from '../lanes/rotation.js';
import { CursorReader, LossyReader } from './cursor-reader.js';
import { historyOf, retireSpentLanes } from './upkeep.js';

/** How one subscriber gets records: from every publisher's lane in turn. */
export class Feed<T> implements Shortcut<T> {
  /** Records that were overwritten before we read them. */
  missed = 0;
  readonly rotation: Rotation<CursorReader<T>>;
  private readonly object: SharedObject;
  private readonly retireTicker = new Ticker(RETIRE_EVERY_MS);

  constructor(
    private readonly hub: Hub,
    private readonly codec: BoundCodec<T, never>,
    maxHistory: number,
  ) {
    const { object } = hub;
    this.object = object;
    if (object.write(retireSpentLanes, hub)) hub.raiseEpoch();
    this.rotation = object.write(() => this.join(maxHistory));
    object.onClose(() => {
      hub.seats.vacate(slotOf(hub.self), hub.self);
      for (const { lane } of this.rotation.readers) lane.freed.notify();
    });
  }

  /** The next position in `rotation.current`, or NONE. */
  next(): number {
    this.object.assertUsable();
    return this.rotation.next();
  }

  following(): number {
    const { rotation } = this;
    this.object.assertUsable();
    return rotation.keepsTurn() ? rotation.current.next() : NONE;
  }

  take(): T | Pending {
    const position = this.next();
    return position === NONE ? PENDING : this.takeAt(position);
  }

  takeAt(position: number): T {
    const reader = this.rotation.current;
    try {
      return reader.decode(position);
    } finally {
      if (!this.object.closed) reader.release();
    }
  }

  /** Frees the lanes of publishers that are gone, now and then. */
  patrol(): void {
    const { hub, object, rotation } = this;
    object.assertUsable();
    if (!this.retireTicker.isDueNow() || rotation.readers.every(({ lane }) => lane.hasLiveWriter))
      return;
    unlessLockBusy(() => {
      if (object.write(retireSpentLanes, hub)) hub.raiseEpoch();
    });
  }

  private open(lane: Lane): CursorReader<T> {
    const slot = slotOf(this.hub.self);
    return lane.setting('dropsOldest') === 0
      ? new CursorReader(lane, this.codec, slot)
      : new LossyReader(lane, this.codec, slot, (count) => (this.missed += count));
  }

  /**
   * A publisher that has not seen our seat yet keeps only its history. So we place our cursors, sit
   * down, and then move them up to where that history begins now.
   */
  private join(maxHistory: number): Rotation<CursorReader<T>> {
    const { hub, codec } = this;
    const lanes = lanesOf(hub);
    const history = lanes.map((lane) => Math.min(maxHistory, historyOf(lane, lanes)));
    const relevant = lanes.filter((lane, index) => history[index] > 0 || lane.hasLiveWriter);
    admitReader(hub, relevant, codec);
    const layoutId = hub.object.layouts.intern(codec.layout);
    const readers = lanes.map((lane) => this.open(lane));
    const place = (): void =>
      readers.forEach((reader, index) => reader.skipToNewest(history[index]));
    place();
    hub.takeSeat(Role.reader, layoutId);
    place();
    return new Rotation(hub, { open: (lane) => this.open(lane) }, readers);
  }
}

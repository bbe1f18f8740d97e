import { PATROL_MS, PENDING, type Pending, type SharedObject, Ticker } from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import type { Viewer } from '../frames/viewer.js';
import { admitReader, ANY_LAYOUT } from '../hub/compatibility.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import type { Lane } from '../lanes/lane.js';
import { lanesOf, RETIRE_EVERY_MS } from '../lanes/lane-list.js';
import { NONE } from '../lanes/lane-reader.js';
import type { Shortcut } from '../lanes/receiver.js';
import { Rotation } from '../lanes/rotation.js';
import { type BorrowedMessage, HeldInPlace } from './borrowed-message.js';
import type { ClaimReader, RecordHandler } from './claim-reader.js';
import { HeldRecord, type Message } from './message.js';
import { openClaimReader } from './relayed-reader.js';
import { isSpent, retireSpentLanes, tryRetireSpentLanes } from './upkeep.js';

/** How one consumer gets records: from every lane in turn, and from consumers that have died. */
export class Intake<T> implements Shortcut<Message<T>> {
  readonly rotation: Rotation<ClaimReader<T>>;
  private readonly object: SharedObject;
  private readonly patrolTicker = new Ticker(PATROL_MS / 2);
  private readonly retireTicker = new Ticker(RETIRE_EVERY_MS);

  constructor(
    private readonly hub: Hub,
    codec: BoundCodec<T, never>,
    maxDeliveries: number | undefined,
    openReader = openClaimReader,
  ) {
    const { object } = hub;
    const open = (lane: Lane): ClaimReader<T> => openReader(hub, lane, codec, maxDeliveries);
    this.object = object;
    this.rotation = object.write(() => {
      retireSpentLanes(hub);
      const lanes = lanesOf(hub);
      admitReader(hub, lanes, codec);
      const readers = lanes.map(open);
      hub.takeSeat(
        Role.reader,
        codec.layout === ANY_LAYOUT ? 0 : object.layouts.intern(codec.layout),
      );
      return new Rotation(hub, { open, lookAround: () => this.lookAround() }, readers);
    });
    hub.raiseEpoch();
    object.onClose(() => {
      for (const reader of this.rotation.readers) reader.recover(hub.self);
    });
  }

  /** Claims a record: its position in `rotation.current`, or NONE. */
  claim(): number {
    this.object.assertUsable();
    if (this.patrolTicker.isDue()) this.patrol();
    return this.rotation.next();
  }

  following(): number {
    const { rotation } = this;
    this.object.assertUsable();
    if (!rotation.keepsTurn()) return NONE;
    if (!this.patrolTicker.isDue()) return rotation.current.following();
    this.patrolTicker.putOff();
    return NONE;
  }

  takeAt(position: number): Message<T> {
    const reader = this.rotation.current;
    return new HeldRecord(reader, position, reader.deliveries, reader.decodeClaimed(position));
  }

  take(): Message<T> | Pending {
    const position = this.claim();
    return position === NONE ? PENDING : this.takeAt(position);
  }

  /** Calls `take` for a caller that does not wait, and so may be the first for a long time. */
  poll<R>(take: () => R | Pending): R | undefined {
    let taken = take();
    if (taken === PENDING && this.patrolIfDue()) taken = take();
    return taken === PENDING ? undefined : taken;
  }

  takeInPlace(viewer: Viewer<T>): BorrowedMessage<T> | Pending {
    const position = this.claim();
    if (position === NONE) return PENDING;
    const reader = this.rotation.current;
    const delivery = new HeldRecord(reader, position, reader.deliveries, undefined);
    try {
      const record = viewer.show(reader, reader.lane.bytesAt(position));
      return new HeldInPlace(delivery, record, () => !this.object.closed);
    } catch (error) {
      reader.refuse(position);
      throw error;
    }
  }

  drain(handler: RecordHandler<T>, limit: number): number {
    const { object, rotation, patrolTicker } = this;
    let count = 0;
    object.assertUsable();
    while (count < limit && !object.closed) {
      this.patrolIfDue();
      const position = rotation.next();
      if (position === NONE) break;
      count += rotation.current.drainFrom(
        position,
        handler,
        Math.min(limit - count, patrolTicker.stride),
      );
      rotation.endTurn();
    }
    return count;
  }

  /** Looks for what dead peers have left. */
  patrol(): void {
    const { hub, rotation } = this;
    this.object.assertUsable();
    rotation.refresh();
    for (const reader of rotation.readers) reader.recover();
    if (this.retireTicker.isDueNow() && rotation.readers.some(({ lane }) => isSpent(lane))) {
      tryRetireSpentLanes(hub);
    }
  }

  /** Always asks the clock, which `claim` does only now and then. Says whether it patrolled. */
  private patrolIfDue(): boolean {
    const isDue = this.patrolTicker.isDueNow();
    if (isDue) this.patrol();
    return isDue;
  }

  private lookAround(): void {
    const newestOf = new Map<number, ClaimReader<T>>();
    const firstId = ({ lane }: ClaimReader<T>): number => lane.start + lane.idOffset;
    for (const reader of this.rotation.readers.toSorted((a, b) => firstId(a) - firstId(b))) {
      reader.searchAgain();
      reader.earlier = newestOf.get(reader.source);
      newestOf.set(reader.source, reader);
    }
  }
}

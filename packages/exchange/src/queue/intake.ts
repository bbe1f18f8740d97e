import {
  fence,
  PATROL_MS,
  PENDING,
  type Pending,
  type SharedObject,
  Ticker,
} from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import type { Viewer } from '../frames/viewer.js';
import { admitReader, ANY_LAYOUT } from '../hub/compatibility.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import type { Lane } from '../lanes/lane.js';
import { lanesOf, RETIRE_EVERY_MS } from '../lanes/lane-list.js';
import { NONE } from '../lanes/lane-reader.js';
import { notSynchronous } from '../lanes/receiver.js';
import { Rotation } from '../lanes/rotation.js';
import { openClaimReader } from '../raw/relayed-reader.js';
import { type BorrowedMessage, HeldInPlace } from './borrowed-message.js';
import type { ClaimReader } from './claim-reader.js';
import { settled } from './layout.js';
import { HeldRecord, type Message } from './message.js';
import { isSpent, retireSpentLanes, tryRetireSpentLanes } from './upkeep.js';

/** Called with each record of a batch. The record is acknowledged when it returns. */
export type RecordHandler<T> = (
  value: T,
  id: number,
  producerId: string,
  deliveries: number,
) => void;

/** How one consumer gets records: from every lane in turn, and from consumers that have died. */
export class Intake<T> {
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
      for (const reader of this.rotation.readers) reader.recover((owner) => owner === hub.self);
    });
  }

  /** Claims a record: its position in `rotation.current`, or NONE. */
  claim(): number {
    this.object.assertUsable();
    if (this.patrolTicker.isDue()) this.patrol();
    return this.rotation.next();
  }

  take(): Message<T> | Pending {
    const position = this.claim();
    if (position === NONE) return PENDING;
    const reader = this.rotation.current;
    const { deliveries } = reader;
    return new HeldRecord(reader, position, deliveries, this.decode(reader, position));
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

  /** Claims each record only when its turn comes, so a slow handler keeps none from other consumers. */
  drain(handler: RecordHandler<T>, limit: number): number {
    const { object } = this;
    let count = 0;
    let owed: ClaimReader<T> | undefined;
    try {
      for (let position; count < limit && (position = this.claim()) !== NONE;) {
        const reader = this.rotation.current;
        // The claim was a full barrier, so now a parked producer's mark or our last ack is seen.
        owed?.lane.freed.notifyIfMarked();
        this.handle(handler, reader, position);
        if (object.closed) break;
        fence();
        reader.claims.words[position & reader.lane.mask] = settled(position);
        owed = reader;
        count++;
      }
    } finally {
      if (owed && !object.closed) owed.lane.freed.notifyAfterPlainStores();
    }
    return count;
  }

  /** Looks for what dead peers have left. */
  patrol(): void {
    const { hub, rotation } = this;
    this.object.assertUsable();
    rotation.refresh();
    const verdicts = new Map<number, boolean>();
    const isDead = (owner: number): boolean => {
      if (!verdicts.has(owner)) verdicts.set(owner, !hub.core.participants.isAlive(owner));
      return verdicts.get(owner) === true;
    };
    for (const reader of rotation.readers) reader.recover(isDead);
    if (this.retireTicker.isDueNow() && rotation.readers.some(({ lane }) => isSpent(lane))) {
      tryRetireSpentLanes(hub);
    }
  }

  /** Of a record that we have just claimed. If that throws, the record goes back. */
  private decode(reader: ClaimReader<T>, position: number): T {
    try {
      return reader.decode(position);
    } catch (error) {
      reader.refuse(position);
      throw error;
    }
  }

  private handle(handler: RecordHandler<T>, reader: ClaimReader<T>, position: number): void {
    const { deliveries } = reader;
    const value = this.decode(reader, position);
    try {
      const result: unknown = handler(
        value,
        position + reader.idOffset,
        reader.producerId,
        deliveries,
      );
      if (typeof result === 'object' && result instanceof Promise) throw notSynchronous();
    } catch (error) {
      if (!this.object.closed) reader.nack(position, deliveries);
      throw error;
    }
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

import type { Hub } from '../hub/hub.js';
import type { Lane } from './lane.js';
import { laneRevision, lanesOf } from './lane-list.js';
import { type LaneReader, NONE } from './lane-reader.js';

/** How many records in a row one lane may give while others have some too. */
const TURN_RECORDS = 32;

export interface RotationHooks<R> {
  /** Makes the reader of a lane that is new to us. Runs inside `read`. */
  open(lane: Lane): R;
  /** The epoch has moved, and `readers` is up to date. */
  lookAround?(): void;
}

/** Takes records from all the lanes of a hub in turn, so that no writer starves another. */
export class Rotation<R extends LaneReader<unknown>> {
  readers: R[] = [];
  /** The reader that gave the position which `next` last returned. */
  current!: R;
  private index = -1;
  private turnLeft = 0;
  /** `current` is the only reader, so its turn has no end. */
  private isSole = false;
  private epoch: number;
  private revision = 0;

  /** Make it under the lock. */
  constructor(
    private readonly hub: Hub,
    private readonly hooks: RotationHooks<R>,
    readers: R[],
  ) {
    this.readers = readers;
    this.revision = laneRevision(hub);
    this.epoch = (hub.epoch - 1) | 0; // So that the first call looks around.
  }

  /** A position in `current`, or NONE. */
  next(): number {
    if (this.keepsTurn()) {
      const position = this.current.next();
      if (position !== NONE) return position;
      return this.nextTurn(this.readers.length - 1);
    }
    return this.nextTurn(this.readers.length);
  }

  /** Whether `current` may give another record. Each yes uses up one record of its turn. */
  keepsTurn(): boolean {
    return (this.isSole || this.turnLeft-- > 0) && this.hub.recentEpoch === this.epoch;
  }

  /** Spins for a moment on the only lane. With several, that would keep the others waiting. */
  watch(): void {
    this.hub.object.assertUsable();
    if (this.isSole) this.current.watch();
  }

  /** The next record comes from the next lane that has one. */
  endTurn(): void {
    this.turnLeft = 0;
  }

  /** Follows the lanes that have come and gone. Says whether the epoch had moved. */
  refresh(): boolean {
    const { epoch } = this.hub;
    if (epoch === this.epoch) return false;
    if (laneRevision(this.hub) !== this.revision) this.readLanes();
    this.epoch = epoch;
    this.isSole = this.readers.length === 1;
    if (this.isSole) this.current = this.readers[0];
    this.hooks.lookAround?.();
    return true;
  }

  private nextTurn(laneCount: number): number {
    this.turnLeft = 0;
    for (let left = this.refresh() ? this.readers.length : laneCount; left > 0; left--) {
      if (++this.index >= this.readers.length) this.index = 0;
      const reader = this.readers[this.index];
      const position = reader.next();
      if (position === NONE) continue;
      this.current = reader;
      this.turnLeft = TURN_RECORDS - 1;
      return position;
    }
    return NONE;
  }

  private readLanes(): void {
    const known = new Map(this.readers.map((reader) => [reader.lane.block, reader]));
    const readerOf = (lane: Lane): R => {
      const reader = known.get(lane.block);
      return reader?.lane.tenancy === lane.tenancy ? reader : this.hooks.open(lane);
    };
    [this.revision, this.readers] = this.hub.object.read(
      () => [laneRevision(this.hub), lanesOf(this.hub).map(readerOf)] as [number, R[]],
    );
    this.turnLeft = 0;
  }
}

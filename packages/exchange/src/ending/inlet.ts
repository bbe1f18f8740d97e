import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import {
  PENDING,
  type Pending,
  type Signal,
  type Waitable,
  type Waiter,
} from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import type { Hub } from '../hub/hub.js';
import { NO_ROOM } from '../lanes/arena.js';
import { NONE } from '../lanes/lane-reader.js';
import type { LaneWriter } from '../lanes/lane-writer.js';
import type { Ending } from './ending.js';
import { Intent } from './intent.js';

/** One value on its way. It is checked and encoded when the call is made, however long that waits. */
export interface Parcel {
  bytes: Uint8Array;
  /** Where it was published; NONE until then. */
  position: number;
}

/** A lane, with its writing end. */
export interface OwnLane {
  readonly writer: LaneWriter;
  readonly intent: Intent;
}

/**
 * Sends into something that can be ended: each value is either refused, or comes before the end.
 * The lane is made by the first send, so a handle that only receives has none.
 */
export abstract class Inlet<Input> {
  protected readonly blocking: Waiter<void, Parcel>;
  protected readonly signals: Signal[];
  private readonly promises: Waiter<void, Parcel>;
  private own: OwnLane | undefined;

  constructor(
    protected readonly hub: Hub,
    protected readonly ending: Ending,
    protected readonly codec: BoundCodec<unknown, Input>,
  ) {
    this.signals = [ending.writable];
    const waitable: Waitable<void, Parcel> = {
      describe: () => this.describe(),
      signals: () => this.signals,
      attempt: (parcel) => this.attempt(parcel),
      cancel: (parcel) => (this.cancel ? this.cancel(parcel) : PENDING),
    };
    this.promises = hub.waiter({ ...waitable, ordered: true });
    this.blocking = hub.waiter<void, Parcel>({
      ...waitable,
      attempt: (parcel) => (this.isOurTurn() ? this.attempt(parcel) : PENDING),
    });
  }

  trySend(value: Input): boolean {
    const parcel = this.wrap(value);
    return this.isOurTurn() && this.attempt(parcel) !== PENDING;
  }

  send(value: Input, options: WaitOptions | undefined): Promise<void> {
    try {
      const parcel = this.wrap(value);
      const promise = this.promises.wait(parcel, options);
      // The codec's bytes are only lent, until its next call.
      if (parcel.position === NONE) parcel.bytes = new Uint8Array(parcel.bytes);
      return promise;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  sendSync(value: Input, options: SyncWaitOptions | undefined): void {
    this.blocking.waitSync(this.wrap(value), options);
  }

  /** Makes this handle's lane. */
  protected abstract openWriter(): LaneWriter;

  /** Whether all that is in the lanes, or intended, and `more` values besides, are within bounds. */
  protected abstract hasRoom(more: number): boolean;

  /** The last step before the record at `position` is published. */
  protected stamp?(writer: LaneWriter, position: number): void;

  /** As in `Waitable`. */
  protected cancel?(parcel: Parcel): void | Pending;

  protected describe(): string {
    return `room in ${this.hub.object.label}`;
  }

  protected wrap(value: Input): Parcel {
    this.hub.object.assertUsable();
    return { bytes: this.codec.encode(value), position: NONE };
  }

  /** Whether a call that does not queue may go ahead: no earlier call is still waiting. */
  protected isOurTurn(): boolean {
    if (this.promises.pendingCount > 0) this.promises.wake();
    return this.promises.pendingCount === 0;
  }

  protected assertOpen(): void {
    this.hub.object.assertUsable();
    if (this.ending.isEnded) throw this.ending.refusal();
  }

  protected ownLane(): OwnLane {
    if (this.own) return this.own;
    const writer = this.openWriter();
    this.own = { writer, intent: new Intent(writer.lane) };
    this.retract(this.own); // The lane's last writer may have died with one.
    return this.own;
  }

  protected attempt(parcel: Parcel): void | Pending {
    // Two who want the last place may both step back. The later to do so then finds it free.
    do {
      this.assertOpen();
      const own = this.ownLane();
      const offset = this.hasRoom(1) ? own.writer.reserve(parcel.bytes.length) : NO_ROOM;
      if (offset === NO_ROOM) return PENDING;
      this.hub.memory.bytes.set(parcel.bytes, offset);
      parcel.position = this.publish(own);
    } while (parcel.position === NONE);
  }

  /** Publishes the reserved record and gives its position, or gives it up. */
  private publish(own: OwnLane): number {
    const { writer, intent } = own;
    const position = writer.head;
    intent.state(position + 1);
    try {
      if (this.ending.isEnded || !this.hasRoom(0)) return NONE;
      this.stamp?.(writer, position);
      writer.publish();
      return position;
    } finally {
      if (writer.head === position) this.retract(own);
    }
  }

  private retract({ writer, intent }: OwnLane): void {
    writer.rewind();
    intent.state(writer.head);
    this.ending.writable.notify();
    this.hub.readable.notify();
  }
}

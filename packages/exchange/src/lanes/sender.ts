import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import {
  checkAsyncWait,
  checkSyncWait,
  type Memory,
  paced,
  PENDING,
  type Pending,
  type SharedObject,
  type Waiter,
} from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import type { Hub } from '../hub/hub.js';
import { NO_ROOM } from './arena.js';
import type { LaneWriter } from './lane-writer.js';

/** What a waiting call does once it is its turn. */
export interface Turn<R> {
  attempt(): R | Pending;
}

/** Who is filling reserved room at the moment. `failed`: a codec that threw, whose room is yet to be given up. */
const Filler = { nobody: 0, codec: 1, loan: 2, failed: 3 } as const;

/** The ways to send values through a lane. Calls get their ids in the order in which they were made. */
export class Sender<Input> {
  private readonly object: SharedObject;
  private readonly memory: Memory;
  private readonly isFixed: boolean;
  private readonly promises: Waiter<unknown, Turn<unknown>>;
  private readonly blocking: Waiter<unknown, Turn<unknown>>;
  private filler: number = Filler.nobody;

  constructor(
    hub: Hub,
    readonly writer: LaneWriter,
    readonly codec: BoundCodec<unknown, Input>,
    patrol?: () => void,
  ) {
    this.object = hub.object;
    this.memory = hub.memory;
    this.isFixed = codec.size !== undefined;
    const signals = [writer.lane.freed];
    const room = { describe: () => `room in ${hub.object.label}`, signals: () => signals, patrol };
    this.promises = hub.waiter<unknown, Turn<unknown>>({
      ...room,
      ordered: true,
      attempt: (turn) => {
        this.giveUpRoom();
        return this.filler === Filler.nobody ? turn.attempt() : PENDING;
      },
    });
    this.blocking = hub.waiter<unknown, Turn<unknown>>({
      ...room,
      attempt: (turn) => (this.isOurTurn() ? turn.attempt() : PENDING),
    });
  }

  /** How many promises wait for room. */
  get pendingCount(): number {
    return this.promises.pendingCount;
  }

  trySend(value: Input): number | undefined {
    return this.isOurTurn() ? this.sendNow(value) : undefined;
  }

  /** Sends as many as fit, or none when one of those is refused by the codec. */
  trySendMany(values: readonly Input[]): number {
    if (!Array.isArray(values)) {
      throw new ShmError(
        'ERR_SHM_INVALID_ARGUMENT',
        `A batch must be an array of values, but is ${describeValue(values)}.`,
      );
    }
    return this.isOurTurn() ? this.fillAndPublish(values) : 0;
  }

  send(value: Input, options?: WaitOptions): Promise<number> {
    try {
      if (options !== undefined) checkAsyncWait(options);
      this.object.assertUsable();
      // Only a variable-size value can need the pool's lock, which a promise must not block on.
      if (this.isFixed && this.isIdle) {
        const id = this.sendNow(value);
        if (id !== undefined) return paced(id);
      }
      return this.sendInTurn(value, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  sendSync(value: Input, options?: SyncWaitOptions): number {
    checkSyncWait(options);
    const id = this.isFixed ? this.trySend(value) : undefined;
    if (id !== undefined) return id;
    const turn = new EncodedValue(this, this.codec.encode(value));
    return this.waitSync(turn, options);
  }

  wait<R>(turn: Turn<R>, options?: WaitOptions): Promise<R> {
    return this.promises.wait(turn, options) as Promise<R>;
  }

  waitSync<R>(turn: Turn<R>, options?: SyncWaitOptions): R {
    return this.blocking.waitSync(turn, options) as R;
  }

  /** Whether a call that does not queue may use the lane now: no earlier call is still waiting. */
  isOurTurn(): boolean {
    this.object.assertUsable();
    return this.isIdle || this.clearTheWay();
  }

  /** Sends bytes that are encoded already. */
  sendBytes(bytes: Uint8Array): number | Pending {
    return this.copyIn(bytes) ? this.publish() : PENDING;
  }

  /** Reserves room that the user fills, and holds other sends back until `endLoan`. */
  beginLoan(byteLength: number): number {
    const offset = this.writer.reserve(byteLength);
    if (offset !== NO_ROOM) this.filler = Filler.loan;
    return offset;
  }

  endLoan(commit: boolean): number {
    this.filler = Filler.nobody;
    if (!commit) this.writer.rewind();
    const id = commit ? this.publish() : 0;
    if (this.promises.pendingCount > 0) this.promises.wake();
    return id;
  }

  private sendInTurn(value: Input, options: WaitOptions | undefined): Promise<number> {
    this.assertFree(Filler.codec);
    const turn = new EncodedValue(this, this.codec.encode(value));
    const promise = this.wait(turn, options);
    turn.keepBytes();
    return promise;
  }

  private get isIdle(): boolean {
    return this.filler === Filler.nobody && this.promises.pendingCount === 0;
  }

  private clearTheWay(): boolean {
    this.giveUpRoom();
    this.assertFree(Filler.codec);
    this.assertFree(Filler.loan);
    this.promises.wake();
    return this.isIdle;
  }

  private sendNow(value: Input): number | undefined {
    if (!this.isFixed) return this.fillAndPublish([value]) === 0 ? undefined : this.writer.lastId;
    const { writer } = this;
    if (!writer.hasSlot()) return undefined;
    this.filler = Filler.codec;
    try {
      this.codec.write(value, this.memory, writer.nextSlot);
    } catch (error) {
      this.filler = Filler.nobody;
      this.object.assertUsable(); // Says why, if a getter has closed the handle.
      throw error;
    }
    this.filler = Filler.nobody;
    writer.takeSlot();
    return this.publish();
  }

  private fillAndPublish(values: readonly Input[]): number {
    let count = 0;
    this.filler = Filler.codec;
    try {
      while (count < values.length && this.fill(values[count])) count++;
    } catch (error) {
      this.filler = Filler.failed;
      this.giveUpRoom();
      throw error;
    }
    this.filler = Filler.nobody;
    if (count > 0) this.publish();
    return count;
  }

  private fill(value: Input): boolean {
    if (!this.isFixed) return this.copyIn(this.codec.encode(value));
    if (!this.writer.hasSlot()) return false;
    this.codec.write(value, this.memory, this.writer.nextSlot);
    this.writer.takeSlot();
    return true;
  }

  private copyIn(bytes: Uint8Array): boolean {
    const offset = this.writer.reserve(bytes.length);
    if (offset !== NO_ROOM) this.memory.bytes.set(bytes, offset);
    return offset !== NO_ROOM;
  }

  /** A getter of the value may have closed the handle. */
  private publish(): number {
    this.object.assertUsable();
    return this.writer.publish();
  }

  /** When the stack is too full for this, the next call does it. */
  private giveUpRoom(): void {
    this.object.assertUsable();
    if (this.filler !== Filler.failed) return;
    this.writer.rewind();
    this.filler = Filler.nobody;
  }

  private assertFree(filler: number): void {
    if (this.filler !== filler) return;
    throw new ShmError(
      'ERR_SHM_STATE',
      filler === Filler.loan
        ? `This handle on ${this.object.label} has a loan out. Commit or abandon it first.`
        : `A value tried to send on ${this.object.label} while it was being sent itself.`,
    );
  }
}

/** A value that is checked and encoded when the call is made, however long it then waits. */
class EncodedValue<Input> implements Turn<number> {
  private isSent = false;

  constructor(
    private readonly sender: Sender<Input>,
    private bytes: Uint8Array,
  ) {}

  attempt(): number | Pending {
    const id = this.sender.sendBytes(this.bytes);
    this.isSent = id !== PENDING;
    return id;
  }

  /** The codec's bytes are only lent, until its next call. */
  keepBytes(): void {
    if (!this.isSent) this.bytes = new Uint8Array(this.bytes);
  }
}

import { ShmError } from '@shmkit/native';
import { checkInteger } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { PENDING, type Pending } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { MAX_VALUE_BYTES } from '../hub/options.js';
import { NO_ROOM } from '../lanes/arena.js';
import type { Sender, Turn } from '../lanes/sender.js';
import { InPlace, Viewer } from './viewer.js';

/**
 * Room for one record, to fill where readers will see it. A handle has one loan out at a time, and
 * sends nothing else meanwhile. Disposing of a loan that was not committed abandons it.
 */
export interface Loan<T> extends Disposable {
  /** The record's bytes. A record's are zeroed; those of any other codec hold older data. */
  readonly bytes: Uint8Array;
  /** With `record()`, a live view: assigning a field checks and writes it. With `bytes()`, `bytes`. */
  readonly value: T;
  /** Sends the record and returns its id. If it is not a valid value, this throws and the loan stays out. */
  commit(): number;
  /** Gives the room back unsent. Does nothing after a commit. */
  abandon(): void;
}

class OpenLoan<T> implements Loan<T> {
  readonly #sender: Sender<never>;
  readonly #viewer: Viewer<T>;
  readonly #lend: () => Uint8Array;
  #record: InPlace<T>;
  #isOut = true;

  constructor(sender: Sender<never>, viewer: Viewer<T>, lend: () => Uint8Array) {
    this.#sender = sender;
    this.#viewer = viewer;
    this.#lend = lend;
    this.#record = new InPlace(viewer, lend());
  }

  get bytes(): Uint8Array {
    return this.#record.bytes;
  }

  get value(): T {
    if (this.#viewer.isRecord || this.#viewer.isPlainBytes) return this.#record.value;
    throw new ShmError(
      'ERR_SHM_STATE',
      'Only record() and bytes() values can be filled in place. Write the encoded value to loan.bytes.',
    );
  }

  commit(): number {
    if (this.bytes.length === 0) {
      // Whatever filled them may have transferred their buffer.
      this.#record.end();
      this.#record = new InPlace(this.#viewer, this.#lend());
    }
    const { bytes } = this;
    const { isRecord, isPlainBytes, codec } = this.#viewer;
    if (isRecord) this.#record.recordView().validate();
    else if (!isPlainBytes) codec.decode(bytes.slice());
    return this.#end(true);
  }

  abandon(): void {
    if (this.#isOut && !this.#viewer.object.closed) this.#end(false);
  }

  [Symbol.dispose](): void {
    this.abandon();
  }

  #end(commit: boolean): number {
    this.#isOut = false;
    this.#record.end();
    return this.#sender.endLoan(commit);
  }
}

/**
 * Lends out room in a lane. A loan is only a reservation in this process's memory, so one whose
 * holder is killed was never part of the lane.
 */
export class Lender<T> {
  private readonly viewer: Viewer<T>;

  constructor(
    private readonly sender: Sender<never>,
    codec: Codec<T, never>,
  ) {
    this.viewer = new Viewer(sender.writer.lane.object, codec);
  }

  tryLoan(byteLength: number | undefined): Loan<T> | undefined {
    const checked = this.checkLength(byteLength);
    const loan = this.sender.isOurTurn() ? this.attempt(checked) : PENDING;
    return loan === PENDING ? undefined : loan;
  }

  loan(byteLength: number | undefined, options: WaitOptions | undefined): Promise<Loan<T>> {
    try {
      return this.sender.wait(this.turnFor(byteLength), options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  loanSync(byteLength: number | undefined, options: SyncWaitOptions | undefined): Loan<T> {
    return this.sender.waitSync(this.turnFor(byteLength), options);
  }

  private checkLength(byteLength: number | undefined): number {
    const { size } = this.sender.codec;
    return size === undefined
      ? checkInteger('The byteLength of a loan', byteLength, 0, MAX_VALUE_BYTES)
      : checkInteger('The byteLength of a fixed-size loan', byteLength ?? size, size, size);
  }

  private turnFor(byteLength: number | undefined): Turn<Loan<T>> {
    const checked = this.checkLength(byteLength);
    return { attempt: () => this.attempt(checked) };
  }

  private attempt(byteLength: number): Loan<T> | Pending {
    const offset = this.sender.beginLoan(byteLength);
    if (offset === NO_ROOM) return PENDING;
    const { sender, viewer } = this;
    const loan = new OpenLoan(sender, viewer, () => sender.writer.lend(offset, byteLength));
    if (viewer.isRecord) loan.bytes.fill(0);
    return loan;
  }
}

import { ShmError } from '@shmkit/native';
import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import { decodeError, defineKind, encodeError, Handle, type Signal } from '@shmkit/pool/internal';
import { Acquirer } from '../sync/acquirer.js';
import { OutcomeState } from '../sync/layout.js';
import { LockWord } from '../sync/lock-word.js';
import { checkOpenOptions } from '../sync/open.js';
import { Outcome, type ValueOptions } from '../sync/outcome.js';
import { Body, BODY_BYTES } from './layout.js';

/** Options of `Future.open`. */
export type FutureOptions<T = unknown, Input = T> = ValueOptions<T, Input>;

/** `'abandoned'`: whoever promised the result died or closed its handle without giving one. */
export type FutureState = 'pending' | 'resolved' | 'rejected' | 'abandoned';

const kind = defineKind({
  name: 'future',
  version: 1,
  verify(object, audit) {
    Outcome.verify(object, audit);
    new LockWord(object, Body.promiser).verify(audit);
  },
});

/** A value or an error that is set once, and that any number of processes can wait for. */
export class Future<T = unknown, Input = T> extends Handle {
  readonly #outcome: Outcome<T, Input>;
  readonly #promiser: LockWord;
  readonly #changed: Signal;
  readonly #acquirer: Acquirer<{ value: T }>;
  #hasPromised = false;

  private constructor(name: string, outcome: Outcome<T, Input>, mode: WaitMode) {
    const { object } = outcome;
    super(name, object);
    this.#outcome = outcome;
    this.#promiser = new LockWord(object, Body.promiser);
    this.#changed = object.signal(object.body + Body.changed);
    object.onClose(() => {
      if (!this.#hasPromised) return;
      this.#promiser.release(true);
      this.#changed.notify();
    });
    this.#acquirer = new Acquirer(
      object,
      {
        changed: this.#changed,
        isEvent: true,
        take: ({ probe }) => this.#result(probe),
        describe: () => object.label + this.#describePromiser(),
      },
      mode,
    );
  }

  /** Opens the future, or creates it. */
  static open<T = unknown, Input = T>(
    pool: Pool,
    name: string,
    options: FutureOptions<T, Input> = {},
  ): Future<T, Input> {
    const mode = checkOpenOptions('Future', options, 'value');
    const { create, value: codec } = options;
    const outcome = Outcome.open(pool, { kind, name, create, codec, bodyBytes: BODY_BYTES });
    return new Future(name, outcome, mode);
  }

  /** How it stands at this moment. */
  get state(): FutureState {
    return this.#state(true);
  }

  /** Whether `get` would return or throw without waiting. */
  get isReady(): boolean {
    return this.state !== 'pending';
  }

  /**
   * Undertakes to settle it: should this handle die or close first, waiters get `ERR_SHM_ABANDONED`.
   * An abandoned future may be promised again. False when it is settled, or another has promised.
   */
  promise(): boolean {
    const { object } = this.#outcome;
    object.assertUsable();
    object.core.assertNoTransaction(`Promising ${object.label}`);
    if (this.#outcome.state !== OutcomeState.empty) return false;
    this.#hasPromised ||= !this.#promiser.isHeld(true) && this.#promiser.take();
    // The last promiser may have settled it just before it went.
    return this.#hasPromised && this.#outcome.state === OutcomeState.empty;
  }

  /** Sets the value. False, and nothing changes, when it is settled already. */
  resolve(value: Input): boolean {
    this.#outcome.object.assertUsable();
    return this.#settle(OutcomeState.value, this.#outcome.values.encode(value));
  }

  /** Sets an error, keeping its name, message, code and stack. False when it is settled already. */
  reject(error: unknown): boolean {
    return this.#settle(OutcomeState.error, encodeError(error));
  }

  /** A copy of the value; undefined while it is pending. Throws when rejected or abandoned. */
  tryGet(): T | undefined {
    return this.#acquirer.tryTake(1)?.value;
  }

  /** Waits for the value. */
  async get(options?: WaitOptions): Promise<T> {
    return (await this.#acquirer.take(1, options)).value;
  }

  /** Blocks for the value. Without `timeoutMs` it never gives up. */
  getSync(options?: SyncWaitOptions): T {
    return this.#acquirer.takeSync(1, options).value;
  }

  #settle(state: number, bytes: Uint8Array): boolean {
    const outcome = this.#outcome;
    return outcome.object.write(() => {
      if (outcome.state !== OutcomeState.empty) return false;
      outcome.fill(state, bytes);
      outcome.object.notifyAfter(this.#changed);
      return true;
    });
  }

  #state(probe: boolean): FutureState {
    this.#outcome.object.assertUsable();
    // The promiser first: what it set before it went is then sure to be seen.
    const isGone = this.#promiser.isAbandoned(probe);
    const { state } = this.#outcome;
    if (state !== OutcomeState.empty) return state === OutcomeState.value ? 'resolved' : 'rejected';
    return isGone ? 'abandoned' : 'pending';
  }

  #result(probe: boolean): { value: T } | undefined {
    const outcome = this.#outcome;
    const result = outcome.readValue();
    if (result) return result;
    const state = this.#state(probe);
    if (state === 'pending') return undefined;
    if (state === 'resolved') return outcome.readValue();
    if (state === 'rejected') throw decodeError(outcome.readErrorText());
    throw new ShmError(
      'ERR_SHM_ABANDONED',
      `Whoever promised ${outcome.object.label} died or closed its handle without settling it. Another process may promise or settle it.`,
    );
  }

  #describePromiser(): string {
    const { holder } = this.#promiser;
    const { participants } = this.#outcome.object.core;
    return holder === 0 ? '' : `, promised by ${participants.describe(holder)}`;
  }
}

import type { SharedObject } from '@shmkit/pool/internal';

/** What a guard came from. */
export interface Lender {
  readonly object: SharedObject;
  /** Never called once the handle is closed, which gives back everything. */
  giveBack(need: number): void;
}

/** Stands for a lock or permits that are held. Release it, or declare it with `using`. */
export class Guard implements Disposable {
  readonly #lender: Lender;
  readonly #need: number;
  #ownerDied: boolean;
  #state: 'held' | 'suspended' | 'released' = 'held';

  /** @internal */
  constructor(lender: Lender, need: number, ownerDied: boolean) {
    this.#lender = lender;
    this.#need = need;
    this.#ownerDied = ownerDied;
  }

  /** An earlier holder died without releasing, so whatever it guarded may be half changed. */
  get ownerDied(): boolean {
    return this.#ownerDied;
  }

  /** False once it is released or its handle is closed, and while it waits for a `Condition`. */
  get held(): boolean {
    return this.#state === 'held' && !this.#lender.object.closed;
  }

  /** Idempotent. It never waits. */
  release(): void {
    const { held } = this;
    this.#state = 'released';
    if (held) this.#lender.giveBack(this.#need);
  }

  [Symbol.dispose](): void {
    this.release();
  }

  /** @internal Undefined for anything but a guard. */
  static lenderOf(value: unknown): Lender | undefined {
    return typeof value === 'object' && value && #lender in value ? value.#lender : undefined;
  }

  /** @internal Lets go until `resume`. */
  suspend(): void {
    this.#state = 'suspended';
    this.#lender.giveBack(this.#need);
  }

  /** @internal Whether it still wants to be resumed. */
  get isSuspended(): boolean {
    return this.#state === 'suspended';
  }

  /** @internal Takes over from a new guard of the same lender. */
  resume(fresh: Guard): void {
    if (!this.isSuspended) return fresh.release();
    this.#state = 'held';
    this.#ownerDied = fresh.#ownerDied;
  }
}

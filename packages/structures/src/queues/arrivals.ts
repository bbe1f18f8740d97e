import type { WaitMode } from '@shmkit/pool';
import {
  PENDING,
  type Pending,
  type SharedObject,
  type Signal,
  type Waiter,
} from '@shmkit/pool/internal';

/** Gives a queue its three kinds of pop. `A` says what to pop. */
export class Arrivals<T, A = void> {
  readonly waiter: Waiter<T, A>;
  private readonly signal: Signal;

  /** `pop` runs inside a write, and only when `size` is not 0 there. */
  constructor(
    private readonly object: SharedObject,
    signalOffset: number,
    mode: WaitMode,
    private readonly size: () => number,
    private readonly pop: (argument: A) => T,
  ) {
    this.signal = object.signal(signalOffset);
    const signals = [this.signal];
    this.waiter = object.waiter<T, A>(
      {
        ordered: true,
        describe: () => `a value in ${object.label}`,
        signals: () => signals,
        attempt: (argument) => this.attempt(argument),
      },
      mode,
    );
  }

  /** Inside the write of a push: wakes the waiters once the transaction has ended. */
  announce(): void {
    this.object.notifyAfter(this.signal);
  }

  tryPop(argument: A): T | undefined {
    const popped = this.attempt(argument);
    return popped === PENDING ? undefined : popped;
  }

  /** Looking at an empty queue takes no lock, so idle poppers do not hold up writers. */
  private attempt(argument: A): T | Pending {
    if (this.object.read(this.size) === 0) return PENDING;
    return this.object.write(this.popIfAny, argument);
  }

  private readonly popIfAny = (argument: A): T | Pending =>
    this.size() === 0 ? PENDING : this.pop(argument);
}

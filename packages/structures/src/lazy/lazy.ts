import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import { defineKind, Handle, type Waiter } from '@shmkit/pool/internal';
import { Acquirer } from '../sync/acquirer.js';
import { ExclusiveLock } from '../sync/exclusive-lock.js';
import type { Guard } from '../sync/guard.js';
import { OutcomeState } from '../sync/layout.js';
import { LockWord } from '../sync/lock-word.js';
import { checkOpenOptions } from '../sync/open.js';
import { Outcome, type ValueOptions } from '../sync/outcome.js';
import type { Request } from '../sync/request.js';
import { checkSynchronousResult, checkSynchronousWork, checkWork } from '../sync/work.js';
import { Body, BODY_BYTES } from './layout.js';

/** Options of `Lazy.open`. */
export type LazyOptions<T = unknown, Input = T> = ValueOptions<T, Input>;

/** The right to compute the value of one generation. */
interface Job {
  readonly guard: Guard;
  readonly generation: number;
}

interface Computed {
  readonly generation: number;
  readonly bytes: Uint8Array;
}

const kind = defineKind({
  name: 'lazy',
  version: 1,
  verify(object, audit) {
    Outcome.verify(object, audit);
    new LockWord(object, Body.lock).verify(audit);
  },
});

/**
 * A value that one process computes and all share. When the computation throws or its process dies,
 * the next caller computes instead.
 */
export class Lazy<T = unknown, Input = T> extends Handle {
  readonly #outcome: Outcome<T, Input>;
  readonly #lock: ExclusiveLock;
  readonly #acquirer: Acquirer<{ value: T } | Job>;
  /** Storing waits for nothing but the pool's write lock. */
  readonly #storer: Waiter<void, Computed>;

  private constructor(name: string, outcome: Outcome<T, Input>, mode: WaitMode) {
    const { object } = outcome;
    super(name, object);
    const lock = new ExclusiveLock(object, Body, mode);
    this.#outcome = outcome;
    this.#lock = lock;
    this.#acquirer = new Acquirer(
      object,
      {
        changed: lock.changed,
        take: (request) => this.#valueOrJob(request),
        describe: () => `the computation of ${lock.describe()}`,
        isBlockedByThisThread: () => lock.isBlockedByThisThread(),
      },
      mode,
    );
    this.#storer = object.waiter<void, Computed>(
      {
        signals: () => [lock.changed],
        describe: () => `${object.label} to be stored`,
        attempt: (computed) => object.write(() => this.#store(computed)),
      },
      mode,
    );
  }

  /** Opens the lazy value, or creates it. */
  static open<T = unknown, Input = T>(
    pool: Pool,
    name: string,
    options: LazyOptions<T, Input> = {},
  ): Lazy<T, Input> {
    const mode = checkOpenOptions('Lazy', options, 'value');
    const { create, value: codec } = options;
    const outcome = Outcome.open(pool, { kind, name, create, codec, bodyBytes: BODY_BYTES });
    return new Lazy(name, outcome, mode);
  }

  /** Whether a value is stored at this moment. */
  get isReady(): boolean {
    return this.#outcome.state === OutcomeState.value;
  }

  /** A copy of the value; undefined when none is stored. It never computes. */
  tryGet(): T | undefined {
    return this.#outcome.readValue()?.value;
  }

  /**
   * A copy of the value, from `compute` if nobody has it or is computing it. The options limit the
   * wait for others, and do not interrupt `compute`.
   */
  async get(compute: () => Input | PromiseLike<Input>, options?: WaitOptions): Promise<T> {
    checkWork(compute);
    const found = await this.#acquirer.take(1, options);
    if ('value' in found) return found.value;
    try {
      const [value, computed] = this.#prepare(await compute(), found);
      await this.#storer.wait(computed, { timeoutMs: options?.timeoutMs });
      return value;
    } finally {
      found.guard.release();
    }
  }

  /** The same, blocking. Without `timeoutMs` it waits for others up to the pool's `lockTimeoutMs`. */
  getSync(compute: () => Input, options?: SyncWaitOptions): T {
    checkSynchronousWork(compute);
    const found = this.#acquirer.takeSync(1, options);
    if ('value' in found) return found.value;
    try {
      const [value, computed] = this.#prepare(checkSynchronousResult(compute()), found);
      this.#storer.waitSync(computed, options);
      return value;
    } finally {
      found.guard.release();
    }
  }

  /**
   * Forgets the value, and says whether there was one. The result of a computation that is under way
   * goes to its own caller only.
   */
  invalidate(): boolean {
    return this.#outcome.object.write(() => this.#outcome.clear());
  }

  #valueOrJob(request: Request): { value: T } | Job | undefined {
    const outcome = this.#outcome;
    const { memory, label } = outcome.object;
    for (;;) {
      const found = outcome.readValue();
      const guard = found ? undefined : this.#lock.take(request);
      if (!guard) return found;
      let generation: number | undefined;
      try {
        // The last holder may have stored a value since we looked.
        generation = outcome.emptyGeneration;
      } finally {
        if (generation === undefined) guard.release();
      }
      if (generation !== undefined) return { guard, generation };
      if (outcome.state > OutcomeState.value) throw memory.corrupt(`${label} is in no known state`);
    }
  }

  /** The value as every other caller will read it, and what to store. */
  #prepare(input: Input, { generation }: Job): [T, Computed] {
    const { values } = this.#outcome;
    const bytes = Buffer.from(values.encode(input));
    return [values.normalize(input), { generation, bytes }];
  }

  #store({ generation, bytes }: Computed): void {
    const outcome = this.#outcome;
    if (outcome.emptyGeneration !== generation) return;
    outcome.fill(OutcomeState.value, bytes);
    outcome.object.notifyAfter(this.#lock.changed);
  }
}

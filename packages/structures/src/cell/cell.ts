import { checkInteger, checkOptions, hasCode, invalidArgument } from '@shmkit/native/internal';
import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import { checkWaitMode, coreOf, defineKind, Handle, openObject } from '@shmkit/pool/internal';
import { PENDING, type SharedObject, type Signal, type Waiter } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import type { CreateOption, WaitOption } from '../fixed-slot/options.js';
import { bindValueCodec, StoredValues } from '../values/stored-values.js';
import { BODY_BYTES, CellBody } from './layout.js';
import { Sides } from './sides.js';

/** The options of {@link Cell.open}. */
export interface CellOptions<T = unknown, Input = T> extends CreateOption, WaitOption {
  /** The codec of its value. Default: `msgpack()`. */
  value?: Codec<T, Input>;
}

/** A cell's value, and the revision that set it. */
export interface CellSnapshot<T> {
  readonly value: T;
  readonly revision: number;
}

const kind = defineKind({
  name: 'cell',
  version: 1,
  lockFree: true,
  verify: (object, audit) => new Sides(object).verify(audit),
});

function checkRevision(revision: number, max = Number.MAX_SAFE_INTEGER): number {
  return checkInteger('The revision', revision, 0, max);
}

/** The latest value under a name. Any number may write and read it; readers take no lock. */
export class Cell<T = unknown, Input = T> extends Handle {
  readonly #object: SharedObject;
  readonly #sides: Sides;
  readonly #values: StoredValues<T, Input>;
  readonly #changed: Signal;
  readonly #acknowledged: Signal;
  readonly #changeWaits: Waiter<CellSnapshot<T>, number>;
  readonly #ackWaits: Waiter<void, number>;
  /** The revision that this handle last read. */
  #seen = 0;

  private constructor(
    name: string,
    object: SharedObject,
    values: StoredValues<T, Input>,
    wait: WaitMode,
  ) {
    super(name, object);
    this.#object = object;
    this.#sides = new Sides(object);
    this.#values = values;
    this.#changed = object.signal(object.body + CellBody.changed);
    this.#acknowledged = object.signal(object.body + CellBody.acknowledged);
    this.#changeWaits = object.waiter<CellSnapshot<T>, number>(
      {
        describe: (seen) => `${object.label} to change after revision ${seen}`,
        signals: () => [this.#changed],
        attempt: (seen) => this.#newerThan(seen) ?? PENDING,
      },
      wait,
    );
    this.#ackWaits = object.waiter<void, number>(
      {
        describe: (revision) => `revision ${revision} of ${object.label} to be acknowledged`,
        signals: () => [this.#acknowledged],
        attempt: (revision) => (this.isAcknowledged(revision) ? undefined : PENDING),
      },
      wait,
    );
  }

  /** Opens the cell, or creates it with no value. */
  static open<T = unknown, Input = T>(
    pool: Pool,
    name: string,
    options: CellOptions<T, Input> = {},
  ): Cell<T, Input> {
    checkOptions('The options of Cell.open', options, ['value', 'create', 'wait']);
    const codec = bindValueCodec(options.value);
    const wait = checkWaitMode(options.wait);
    let values!: StoredValues<T, Input>;
    const object = openObject(coreOf(pool), {
      kind,
      name,
      create: options.create,
      bodyBytes: () => BODY_BYTES,
      initialize: (created) => new Sides(created).initialize(codec.size ?? 0),
      attach(opened) {
        values = new StoredValues(opened, codec, () => new Sides(opened).layoutsInUse());
      },
    });
    return new Cell(name, object, values, wait);
  }

  /** How many times it has been set. */
  get revision(): number {
    this.#object.assertUsable();
    return this.#sides.revision();
  }

  /** The value; undefined before the first `set`. */
  get(): T | undefined {
    return this.#fetch() === 0 ? undefined : this.#values.take();
  }

  /** The value with its revision; undefined before the first `set`. */
  snapshot(): CellSnapshot<T> | undefined {
    const revision = this.#fetch();
    return revision === 0 ? undefined : { value: this.#values.take(), revision };
  }

  /** Replaces the value, and returns the new revision. */
  set(value: Input): number {
    return this.#write(value) as number;
  }

  /** As `set`, but only if the cell is at `revision`; undefined when it is not. */
  compareAndSet(revision: number, value: Input): number | undefined {
    return this.#write(value, checkRevision(revision));
  }

  /**
   * Replaces the value by what `change` makes of it, atomically, and returns that. `change` runs
   * again when another writer came between.
   */
  update(change: (current: T | undefined) => Input): Input {
    if (typeof change !== 'function') throw invalidArgument('change', 'a function', change);
    for (;;) {
      const current = this.snapshot();
      const next = change(current?.value);
      if (this.#write(next, current?.revision ?? 0) !== undefined) return next;
    }
  }

  /** The latest snapshot if it is newer than what this handle last read; otherwise undefined. */
  tryNext(): CellSnapshot<T> | undefined {
    return this.#newerThan(this.#seen);
  }

  /** The latest snapshot, once it is newer than what this handle last read. */
  next(options?: WaitOptions): Promise<CellSnapshot<T>> {
    return this.#changeWaits.wait(this.#seen, options);
  }

  /** The same, blocking the thread. */
  nextSync(options?: SyncWaitOptions): CellSnapshot<T> {
    return this.#changeWaits.waitSync(this.#seen, options);
  }

  /** Acknowledges a revision and all before it; by default, the one this handle last read. */
  ack(revision: number = this.#seen): void {
    this.#sides.acknowledge(checkRevision(revision, this.revision));
    this.#acknowledged.notify();
  }

  /** Whether any reader has acknowledged this revision or a later one. */
  isAcknowledged(revision: number): boolean {
    this.#object.assertUsable();
    return this.#sides.acknowledged() >= checkRevision(revision);
  }

  /** Resolves when `isAcknowledged(revision)` holds. */
  whenAcknowledged(revision: number, options?: WaitOptions): Promise<void> {
    return this.#ackWaits.wait(revision, options);
  }

  /** The same, blocking the thread. */
  whenAcknowledgedSync(revision: number, options?: SyncWaitOptions): void {
    this.#ackWaits.waitSync(revision, options);
  }

  /** Calls `next` until this handle is closed. */
  async *[Symbol.asyncIterator](): AsyncIterableIterator<CellSnapshot<T>> {
    for (;;) {
      let snapshot: CellSnapshot<T>;
      try {
        snapshot = await this.next();
      } catch (error) {
        if (hasCode(error, 'ERR_SHM_CLOSED')) return;
        throw error;
      }
      yield snapshot;
    }
  }

  #newerThan(revision: number): CellSnapshot<T> | undefined {
    return this.revision > revision ? this.snapshot() : undefined;
  }

  #fetch(): number {
    this.#object.assertUsable();
    return (this.#seen = this.#sides.fetch(this.#values));
  }

  #write(value: Input, onlyAt?: number): number | undefined {
    const encoded = this.#values.encode(value);
    this.#object.assertUsable();
    const revision = this.#sides.write(encoded, this.#values.layoutId, onlyAt);
    // Releasing the writer's lock was the Atomics write that must come before this.
    if (revision !== undefined) this.#changed.notify();
    return revision;
  }
}

import { checkOptions, invalidArgument } from '@shmkit/native/internal';
import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import { checkWaitMode, defineKind, Handle, PENDING } from '@shmkit/pool/internal';
import type { SharedObject, Waiter } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec, type BoundCodec } from '@shmkit/serialize/internal';
import { openSlots, requireFixedSize } from '../fixed-slot/open-slots.js';
import { checkIndex, checkSize, MAX_SLOTS } from '../fixed-slot/options.js';
import type { CreateOption, WaitOption } from '../fixed-slot/options.js';
import { Holders } from './holders.js';
import { objectPoolBytes } from './layout.js';
import type { Lease } from './lease.js';
import { Lender, type PoolSizes, recordsOf } from './lender.js';

/** The options of {@link ObjectPool.open}. */
export interface ObjectPoolOptions<T, Input = T> extends CreateOption, WaitOption {
  /** How many objects there are. Needed to create. */
  capacity?: number;
  /** The objects' codec, of a fixed size. */
  value: Codec<T, Input> & { size: number };
}

const OPTION_KEYS = ['capacity', 'value', 'create', 'wait'];

const kind = defineKind({
  name: 'object-pool',
  version: 1,
  verify(object, audit) {
    const { capacity } = object.settings as PoolSizes;
    const records = recordsOf(object as SharedObject<PoolSizes>);
    new Holders(object, capacity).verify(audit);
    for (let index = 0; index < capacity; index++) records.verify(index, audit);
  },
});

/** A fixed set of records, each lent to one holder at a time. A dead holder's objects come back. */
export class ObjectPool<T, Input = T> extends Handle {
  /** How many objects there are. */
  readonly capacity: number;
  readonly #object: SharedObject;
  readonly #lender: Lender<T, Input>;
  readonly #waiter: Waiter<Lease<T, Input>>;

  private constructor(
    name: string,
    object: SharedObject<PoolSizes>,
    codec: BoundCodec<T, Input>,
    wait: WaitMode,
  ) {
    super(name, object);
    const lender = new Lender(object, codec);
    this.capacity = object.settings.capacity;
    this.#object = object;
    this.#lender = lender;
    this.#waiter = object.waiter(
      {
        ordered: true,
        describe: () => `a free object in ${object.label}`,
        signals: () => [lender.holders.released],
        attempt: () => lender.lend() ?? PENDING,
      },
      wait,
    );
  }

  /** Opens the object pool, or creates it. */
  static open<T, Input>(
    pool: Pool,
    name: string,
    options: ObjectPoolOptions<T, Input>,
  ): ObjectPool<T, Input> {
    checkOptions('The options of ObjectPool.open', options, OPTION_KEYS);
    const codec = bindCodec(options.value);
    requireFixedSize('an ObjectPool', codec);
    const wait = checkWaitMode(options.wait);
    const object = openSlots<PoolSizes>(pool, {
      kind,
      name,
      create: options.create,
      contents: codec,
      sizes: { capacity: checkSize('capacity', options.capacity, MAX_SLOTS) },
      bodyBytes: ({ capacity, maxBytes }) => objectPoolBytes(capacity, maxBytes),
    });
    return new ObjectPool(name, object, codec, wait);
  }

  /** How many objects are free. It looks at each one. */
  get available(): number {
    this.#object.assertUsable();
    return this.#lender.holders.available();
  }

  /** Takes a free object; undefined when there is none. */
  tryAcquire(): Lease<T, Input> | undefined {
    return this.#lender.lend();
  }

  /** Takes an object, when one is free. */
  acquire(options?: WaitOptions): Promise<Lease<T, Input>> {
    return this.#waiter.wait(undefined, options);
  }

  /** Takes an object, and blocks the thread while none is free. */
  acquireSync(options?: SyncWaitOptions): Lease<T, Input> {
    return this.#waiter.waitSync(undefined, options);
  }

  /** The same as `lease.release()`. */
  release(lease: Lease<T, Input>): void {
    if (this.#lender.lent(lease)) return lease.release();
    throw invalidArgument('What is released', 'a lease from this handle', lease);
  }

  /** The value of any object, whoever holds it; undefined when it has never been set. */
  get(index: number): T | undefined {
    this.#object.assertUsable();
    checkIndex(index, this.capacity, this.#object.label);
    return this.#lender.read(index);
  }

  /**
   * Makes every object free, and ends this handle's leases. The values stay. While another live
   * handle holds an object, it throws `ERR_SHM_IN_USE` instead.
   */
  reset(): void {
    this.#object.assertUsable();
    this.#lender.reset();
  }
}

import { ShmError } from '@shmkit/native';
import { checkChoice, checkInteger, checkOptions } from '@shmkit/native/internal';
import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import { checkWaitMode, defineKind, Handle, PENDING } from '@shmkit/pool/internal';
import type { SharedObject, Signal, Waiter } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec, type BoundCodec } from '@shmkit/serialize/internal';
import { BYTES } from '../fixed-slot/carrier.js';
import { openSlots, requireFixedSize } from '../fixed-slot/open-slots.js';
import { checkSize, type CreateOption, type WaitOption } from '../fixed-slot/options.js';
import { Cursors } from './cursors.js';
import { ByteItems, type Items, RecordItems } from './items.js';
import { MAX_RING_CAPACITY, RingBody, ringBytes } from './layout.js';
import { type RingRole, Role } from './role.js';

/** The options of {@link Ring.open}. */
export interface RingOptions extends CreateOption, WaitOption {
  /** How many bytes or records it holds. Needed to create. */
  capacity?: number;
  /** Takes this end at once, and refuses calls on the other. Default: each at its first use. */
  role?: RingRole;
}

type RingSizes = { capacity: number; maxBytes: number };

const OPTION_KEYS = ['capacity', 'value', 'role', 'create', 'wait'];

const kind = defineKind({
  name: 'ring',
  version: 1,
  verify: (object, audit) => new Cursors(object, object.settings.capacity as number).verify(audit),
});

/**
 * A wait-free stream of bytes or records from one writer to one reader. `Batch` is what a read
 * gives: a `Uint8Array`, or an array of records.
 */
export class Ring<Batch = Uint8Array, InputBatch = Batch> extends Handle {
  /** How many bytes or records it holds. */
  readonly capacity: number;
  readonly #object: SharedObject;
  readonly #cursors: Cursors;
  readonly #items: Items<Batch, InputBatch>;
  readonly #writer: Role;
  readonly #reader: Role;
  readonly #dataWaits: Waiter<number, number>;
  readonly #spaceWaits: Waiter<number, number>;

  private constructor(
    name: string,
    object: SharedObject<RingSizes>,
    codec: BoundCodec<unknown>,
    role: RingRole | undefined,
    wait: WaitMode,
  ) {
    super(name, object);
    const { capacity, maxBytes } = object.settings;
    const { buffer } = object.memory.i32;
    const bytes = new Uint8Array(buffer, object.body + RingBody.items, capacity * maxBytes);
    const cursors = new Cursors(object, capacity);
    this.capacity = capacity;
    this.#object = object;
    this.#cursors = cursors;
    this.#items = (codec.size === undefined
      ? new ByteItems(bytes)
      : new RecordItems(bytes, codec, maxBytes, capacity)) as Items<unknown, never> as Items<
      Batch,
      InputBatch
    >;
    this.#writer = new Role(object, cursors.words, 'writer', role);
    this.#reader = new Role(object, cursors.words, 'reader', role);
    this.#dataWaits = this.#waiter('available', cursors.written, wait);
    this.#spaceWaits = this.#waiter('space', cursors.read, wait);
  }

  /** Opens a ring of records, whose codec has a fixed size, or creates it. */
  static open<T, Input>(
    pool: Pool,
    name: string,
    options: RingOptions & { value: Codec<T, Input> & { size: number } },
  ): Ring<T[], readonly Input[]>;
  /** Opens a ring of bytes, or creates it. */
  static open(pool: Pool, name: string, options?: RingOptions): Ring;
  static open(
    pool: Pool,
    name: string,
    options: RingOptions & { value?: Codec<unknown> } = {},
  ): Ring<unknown, never> {
    checkOptions('The options of Ring.open', options, OPTION_KEYS);
    const { value = BYTES, role, create } = options;
    const codec = bindCodec<unknown, unknown>(value);
    const size = codec.layout === BYTES.layout ? 1 : requireFixedSize('a Ring', codec);
    const wait = checkWaitMode(options.wait);
    if (role !== undefined) checkChoice('role', role, ['writer', 'reader']);
    const object = openSlots<RingSizes>(pool, {
      kind,
      name,
      create,
      contents: { layout: codec.layout, size },
      sizes: { capacity: checkSize('capacity', options.capacity, MAX_RING_CAPACITY) },
      bodyBytes: ({ capacity, maxBytes }) => ringBytes(capacity, maxBytes),
    });
    try {
      const ring = new Ring<unknown, never>(name, object, codec, role, wait);
      if (role !== undefined) (role === 'writer' ? ring.#writer : ring.#reader).enter();
      return ring;
    } catch (error) {
      object.close();
      throw error;
    }
  }

  /** How many bytes or records can be read. */
  get available(): number {
    this.#object.assertUsable();
    return this.#cursors.available();
  }

  /** How many bytes or records can be written. */
  get space(): number {
    return this.capacity - this.available;
  }

  /**
   * Writes as much of the batch as fits, from its start, and returns how much that was. It becomes
   * visible all at once. When a record is refused, none is written.
   */
  write(batch: InputBatch): number {
    const cursors = this.#cursors;
    const writer = this.#writer;
    writer.enter();
    writer.isBusy = true;
    try {
      const count = cursors.writable(this.#items.countOf(batch));
      if (count === 0) return 0;
      this.#items.write(cursors.writeIndex(), batch, count);
      this.#object.assertUsable();
      cursors.publish(count);
      return count;
    } finally {
      writer.isBusy = false;
    }
  }

  /** Removes and returns up to `max` bytes or records; by default, all there are. */
  read(max?: number): Batch {
    const count = this.#readable(max);
    const batch = this.#look(count);
    this.#consume(count);
    return batch;
  }

  /** As `read`, but into a buffer of the caller's, for a ring of bytes. Returns how many it read. */
  readInto(this: Ring, target: Uint8Array): number {
    const items = this.#items;
    if (!(items instanceof ByteItems)) {
      throw new ShmError('ERR_SHM_STATE', `The ${this.#object.label} holds records: use read().`);
    }
    const count = this.#readable(items.countOf(target));
    if (count > 0) items.readInto(this.#cursors.readIndex(), target, count);
    return this.#consume(count);
  }

  /** As `read`, but leaves them in the ring. */
  peek(max?: number): Batch {
    return this.#look(this.#readable(max));
  }

  /** Drops up to `max` bytes or records, and returns how many. */
  skip(max: number): number {
    return this.#consume(this.#readable(checkCount(max)));
  }

  /** Resolves to `available` once that is at least `count`. */
  whenAvailable(count = 1, options?: WaitOptions): Promise<number> {
    return this.#dataWaits.wait(count, options);
  }

  /** The same, blocking the thread. */
  whenAvailableSync(count = 1, options?: SyncWaitOptions): number {
    return this.#dataWaits.waitSync(count, options);
  }

  /** Resolves to `space` once that is at least `count`. */
  whenSpace(count = 1, options?: WaitOptions): Promise<number> {
    return this.#spaceWaits.wait(count, options);
  }

  /** The same, blocking the thread. */
  whenSpaceSync(count = 1, options?: SyncWaitOptions): number {
    return this.#spaceWaits.waitSync(count, options);
  }

  #readable(max: number | undefined): number {
    this.#reader.enter();
    return this.#cursors.readable(max === undefined ? this.capacity : checkCount(max));
  }

  #look(count: number): Batch {
    this.#reader.isBusy = true;
    try {
      return this.#items.read(this.#cursors.readIndex(), count);
    } finally {
      this.#reader.isBusy = false;
    }
  }

  #consume(count: number): number {
    this.#object.assertUsable();
    if (count > 0) this.#cursors.consume(count);
    return count;
  }

  #waiter(amount: 'available' | 'space', signal: Signal, wait: WaitMode): Waiter<number, number> {
    return this.#object.waiter<number, number>(
      {
        describe: (count) => `${this.#object.label} to have ${amount} >= ${count}`,
        signals: () => [signal],
        attempt: (count) => {
          checkInteger('The count to wait for', count, 0, this.capacity);
          const now = this[amount];
          return now >= count ? now : PENDING;
        },
      },
      wait,
    );
  }
}

function checkCount(max: number): number {
  return max === Infinity ? max : checkInteger('The count', max, 0, Number.MAX_SAFE_INTEGER);
}

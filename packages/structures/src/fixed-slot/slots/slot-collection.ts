import { ShmError } from '@shmkit/native';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import {
  Handle,
  PENDING,
  type SharedObject,
  type Signal,
  type Waiter,
} from '@shmkit/pool/internal';
import { type Carrier, carrierFor } from '../carrier.js';
import { type Encoded, Encoder, keep } from '../encoder.js';
import { BackOff } from './back-off.js';
import { Head } from './layout.js';
import type { OpenedStore } from './open-store.js';
import type { SlotStore } from './slot-store.js';

/** A value on its way in. It has no bytes left once it is stored. */
interface Offer {
  encoded: Encoded | undefined;
}

/** The calls that a `BoundedQueue` and a `Stack` share. Those that do not wait are lock-free. */
export abstract class SlotCollection<T, Input> extends Handle {
  /** The most values it holds. */
  readonly capacity: number;
  /** The most bytes in one encoded value. */
  readonly maxBytes: number;
  readonly #object: SharedObject;
  readonly #store: SlotStore;
  readonly #encoder: Encoder<Input>;
  readonly #carrier: Carrier<T>;
  readonly #pushed: Signal;
  readonly #popped: Signal;
  readonly #pushes: Waiter<void, Offer>;
  readonly #pops: Waiter<T>;
  readonly #pushBackOff: BackOff;
  readonly #popBackOff: BackOff;

  protected constructor(name: string, { object, store, codec, wait }: OpenedStore<T, Input>) {
    super(name, object);
    this.capacity = store.geometry.capacity;
    this.maxBytes = store.geometry.maxBytes;
    this.#object = object;
    this.#store = store;
    this.#encoder = new Encoder(codec);
    this.#carrier = carrierFor(codec);
    this.#pushed = object.signal(object.body + Head.pushed);
    this.#popped = object.signal(object.body + Head.popped);
    this.#pushBackOff = new BackOff(wait === 'adaptive', store);
    this.#popBackOff = new BackOff(wait === 'adaptive', store);
    this.#pushes = object.waiter<void, Offer>(
      {
        ordered: true,
        describe: () => `room in ${object.label}`,
        signals: () => [this.#popped],
        attempt: (offer) => {
          while (!this.#put(offer.encoded as Encoded))
            if (!this.#pushBackOff.rest(false)) return PENDING;
          return (offer.encoded = undefined);
        },
      },
      wait,
    );
    this.#pops = object.waiter<T>(
      {
        ordered: true,
        describe: () => `a value in ${object.label}`,
        signals: () => [this.#pushed],
        attempt: () => {
          while (!this.#take()) if (!this.#popBackOff.rest(false)) return PENDING;
          return this.#carrier.decode();
        },
      },
      wait,
    );
  }

  /** How many values it holds. */
  get size(): number {
    this.#object.assertUsable();
    return this.#store.size();
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  get isFull(): boolean {
    return this.size >= this.capacity;
  }

  /** Adds a value; false when there is no room. */
  tryPush(value: Input): boolean {
    return this.#put(this.#encode(value));
  }

  /** Adds the value as it is now, when there is room. A handle's promises keep their order. */
  push(value: Input, options?: WaitOptions): Promise<void> {
    try {
      const offer: Offer = { encoded: this.#encode(value) };
      const promise = this.#pushes.wait(offer, options);
      if (offer.encoded !== undefined) offer.encoded = keep(offer.encoded);
      return promise;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Adds a value, and blocks the thread while there is no room. */
  pushSync(value: Input, options?: SyncWaitOptions): void {
    const encoded = this.#encode(value);
    if (options === undefined) {
      do if (this.#put(encoded)) return;
      while (this.#pushBackOff.rest(true));
    }
    this.#pushes.waitSync({ encoded }, options);
  }

  /** Removes the next value; undefined when there is none. */
  tryPop(): T | undefined {
    return this.#take() ? this.#carrier.decode() : undefined;
  }

  /** Removes the next value, when there is one. */
  pop(options?: WaitOptions): Promise<T> {
    return this.#pops.wait(undefined, options);
  }

  /** Removes the next value, and blocks the thread while there is none. */
  popSync(options?: SyncWaitOptions): T {
    if (options === undefined) {
      do if (this.#take()) return this.#carrier.decode();
      while (this.#popBackOff.rest(true));
    }
    return this.#pops.waitSync(undefined, options);
  }

  protected nextValue(): T | undefined {
    this.#object.assertUsable();
    return this.#store.fetch(this.#carrier, false) ? this.#carrier.decode() : undefined;
  }

  #encode(value: Input): Encoded {
    const encoded = this.#encoder.encode(value);
    if (encoded.bytes.length > this.maxBytes) throw this.#tooLong(encoded.bytes.length);
    return encoded;
  }

  #tooLong(byteLength: number): ShmError {
    return new ShmError(
      'ERR_SHM_LIMIT',
      `The value takes ${byteLength} bytes, and the maxBytes of ${this.#object.label} is ${this.maxBytes}. Split it, or create one with more.`,
    );
  }

  #put(encoded: Encoded): boolean {
    this.#object.assertUsable();
    if (!this.#store.push(encoded)) return false;
    this.#pushed.notify();
    this.#pushBackOff.succeeded();
    return true;
  }

  #take(): boolean {
    this.#object.assertUsable();
    if (!this.#store.fetch(this.#carrier, true)) return false;
    this.#popped.notify();
    this.#popBackOff.succeeded();
    return true;
  }
}

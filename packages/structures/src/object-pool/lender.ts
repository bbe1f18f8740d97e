import { ShmError } from '@shmkit/native';
import type { SharedObject } from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import { Body } from '../fixed-slot/body.js';
import { type Carrier, carrierFor } from '../fixed-slot/carrier.js';
import { Encoder } from '../fixed-slot/encoder.js';
import { TwinRecords } from '../fixed-slot/twin-records.js';
import { Holders, NONE_FREE } from './holders.js';
import { recordsOffset } from './layout.js';
import type { Lease } from './lease.js';

export type PoolSizes = { capacity: number; maxBytes: number };

export function recordsOf(object: SharedObject<PoolSizes>): TwinRecords {
  const { capacity, maxBytes } = object.settings;
  return new TwinRecords(new Body(object), recordsOffset(capacity), maxBytes);
}

/** One handle's leases. Handles of one participant share an owner id, so only this tells them apart. */
export class Lender<T, Input> {
  readonly holders: Holders;
  /** In no order; each knows its place. */
  private readonly leases: HeldLease<T, Input>[] = [];
  private readonly records: TwinRecords;
  private readonly carrier: Carrier<T>;
  private readonly encoder: Encoder<Input>;

  constructor(
    private readonly object: SharedObject<PoolSizes>,
    codec: BoundCodec<T, Input>,
  ) {
    this.holders = new Holders(object, object.settings.capacity);
    this.records = recordsOf(object);
    this.carrier = carrierFor(codec);
    this.encoder = new Encoder(codec);
    object.onClose(() => this.releaseAll());
  }

  lend(): Lease<T, Input> | undefined {
    this.object.assertUsable();
    const index = this.holders.acquire();
    if (index === NONE_FREE) return undefined;
    const lease = new HeldLease(this, index, this.leases.length);
    this.leases.push(lease);
    return lease;
  }

  /** The lease at `place` has ended. */
  takeBack(place: number, index: number): void {
    const last = this.leases.pop() as HeldLease<T, Input>;
    if (place < this.leases.length) HeldLease.move((this.leases[place] = last), place);
    this.holders.release(index);
  }

  lent(lease: unknown): lease is Lease<T, Input> {
    return HeldLease.isFrom(lease, this);
  }

  reset(): void {
    const ours = new Set(this.leases.map((lease) => lease.index));
    this.holders.assertOnly((index) => ours.has(index));
    this.releaseAll();
  }

  read(index: number): T | undefined {
    return this.records.fetch(index, this.carrier) === 0 ? undefined : this.carrier.decode();
  }

  write(lease: Lease<T, Input>, value: Input): void {
    const encoded = this.encoder.encode(value);
    this.assertHeld(lease);
    this.records.write(lease.index, encoded);
  }

  assertHeld(lease: Lease<T, Input>): void {
    this.object.assertUsable();
    if (lease.held) return;
    const message = `Object ${lease.index} of ${this.object.label} has been released. Acquire another.`;
    throw new ShmError('ERR_SHM_STATE', message);
  }

  private releaseAll(): void {
    while (this.leases.length > 0) this.leases[this.leases.length - 1].release();
  }
}

const RELEASED = -1;

class HeldLease<T, Input> implements Lease<T, Input> {
  readonly #lender: Lender<T, Input>;
  readonly #index: number;
  #place: number;

  constructor(lender: Lender<T, Input>, index: number, place: number) {
    this.#lender = lender;
    this.#index = index;
    this.#place = place;
  }

  static move<T, Input>(lease: HeldLease<T, Input>, place: number): void {
    lease.#place = place;
  }

  static isFrom(lease: unknown, lender: unknown): boolean {
    return lease instanceof HeldLease && lease.#lender === lender;
  }

  get index(): number {
    return this.#index;
  }

  get held(): boolean {
    return this.#place !== RELEASED;
  }

  get(): T | undefined {
    this.#lender.assertHeld(this);
    return this.#lender.read(this.#index);
  }

  set(value: Input): void {
    this.#lender.write(this, value);
  }

  release(): void {
    const place = this.#place;
    if (place === RELEASED) return;
    this.#place = RELEASED;
    this.#lender.takeBack(place, this.#index);
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

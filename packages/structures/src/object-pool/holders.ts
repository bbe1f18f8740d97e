import { ShmError } from '@shmkit/native';
import { type Audit, fence, type SharedObject, type Signal, Ticker } from '@shmkit/pool/internal';
import { DeathWatch, isOwnerWord } from '../fixed-slot/owners.js';
import { PoolBody } from './layout.js';

/** How often a pool that has run out looks for the objects of the dead. */
const SWEEP_MS = 20;

export const NONE_FREE = -1;

/**
 * Who holds which object. One word per object is the whole truth, and one compare-exchange takes
 * it: there is no list whose links could go stale, and nothing that a kill could leave half done.
 */
export class Holders {
  readonly released: Signal;
  private readonly owners: Int32Array;
  private readonly releaseCount: Int32Array;
  private readonly self: number;
  private readonly deaths: DeathWatch;
  private readonly sweeps = new Ticker(SWEEP_MS);
  /** Where the next search begins. */
  private hint = 0;

  constructor(
    private readonly object: SharedObject,
    capacity: number,
  ) {
    const { memory, body, core } = object;
    this.owners = new Int32Array(memory.i32.buffer, body + PoolBody.holders, capacity);
    this.releaseCount = new Int32Array(memory.i32.buffer, body + PoolBody.releaseCount, 1);
    this.released = object.signal(body + PoolBody.released);
    this.self = core.participants.self;
    this.deaths = new DeathWatch(core.participants);
  }

  acquire(): number {
    if (this.take(this.hint)) return this.hint++;
    for (;;) {
      const releases = Atomics.load(this.releaseCount, 0);
      const index = this.search();
      if (index !== NONE_FREE) return index;
      if (this.sweeps.isDueNow()) this.sweep((owner) => this.deaths.isDead(owner));
      fence();
      // An object may have been released behind the search.
      if (Atomics.load(this.releaseCount, 0) === releases) return NONE_FREE;
    }
  }

  release(index: number): void {
    // Publishes the object's record to the compare-exchange in take.
    fence();
    this.owners[index] = 0;
    this.hint = index;
    this.announce();
  }

  available(): number {
    this.sweep((owner) => this.deaths.isDead(owner));
    const { owners } = this;
    let count = 0;
    for (let index = 0; index < owners.length; index++) if (owners[index] === 0) count++;
    return count;
  }

  /** Takes back the objects of the dead. Throws when a live handle holds any but `isOurs`. */
  assertOnly(isOurs: (index: number) => boolean): void {
    const { participants } = this.object.core;
    const verdicts = new Map<number, boolean>();
    this.sweep((owner) => {
      if (!verdicts.has(owner)) verdicts.set(owner, !participants.isAlive(owner));
      return verdicts.get(owner) === true;
    });
    this.owners.forEach((owner, index) => {
      if (owner === 0 || isOurs(index)) return;
      throw new ShmError(
        'ERR_SHM_IN_USE',
        `Object ${index} of ${this.object.label} is held by another handle, in ${participants.describe(owner)}. It must release it, close or end first.`,
      );
    });
  }

  verify(audit: Audit): void {
    this.owners.forEach((owner, index) => {
      if (!isOwnerWord(owner)) audit.report(`object ${index} is held by ${owner}`);
    });
  }

  private search(): number {
    const { owners, hint } = this;
    for (let step = 0; step < owners.length; step++) {
      const index = hint + step - (hint + step < owners.length ? 0 : owners.length);
      if (!this.take(index)) continue;
      this.hint = index + 1;
      return index;
    }
    return NONE_FREE;
  }

  private take(index: number): boolean {
    const { owners } = this;
    return (
      index < owners.length &&
      owners[index] === 0 &&
      Atomics.compareExchange(owners, index, 0, this.self) === 0
    );
  }

  private sweep(isDead: (owner: number) => boolean): void {
    const { owners } = this;
    let freed = false;
    // Neighbours often have one holder, who is then judged once.
    for (let index = 0, judged = 0, dead = false; index < owners.length; index++) {
      const owner = owners[index];
      if (owner === 0) continue;
      if (owner !== judged) dead = isDead((judged = owner));
      if (!dead) continue;
      Atomics.compareExchange(owners, index, owner, 0);
      freed = true;
    }
    if (freed) this.announce();
  }

  private announce(): void {
    // Seen by the second load in acquire.
    Atomics.add(this.releaseCount, 0, 1);
    this.released.notify();
  }
}

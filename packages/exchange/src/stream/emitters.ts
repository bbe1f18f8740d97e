import { MAX_PARTICIPANTS, slotOf } from '@shmkit/pool/internal';
import type { Hub } from '../hub/hub.js';
import { EMITTERS } from './layout.js';

/** Who has emitted into a stream, and has not taken leave by closing. */
export class Emitters {
  private readonly owners: Int32Array;

  constructor(private readonly hub: Hub) {
    const { object, memory } = hub;
    this.owners = new Int32Array(memory.i32.buffer, object.body + EMITTERS, MAX_PARTICIPANTS);
  }

  /** Whether an emitter has died, and no other is left to end the stream. */
  get haveAbandoned(): boolean {
    const dead = this.findDead();
    return dead.length > 0 && this.listed().every((owner) => dead.includes(owner));
  }

  /** Joins, in the place of those that have died. */
  join(): void {
    const { self, object } = this.hub;
    // Both stores are seen by the loads in `listed`.
    Atomics.store(this.owners, slotOf(self), self);
    object.onClose(() => Atomics.store(this.owners, slotOf(self), 0));
    for (const owner of this.findDead())
      Atomics.compareExchange(this.owners, slotOf(owner), owner, 0);
  }

  private listed(): number[] {
    const listed: number[] = [];
    for (let slot = 0, { limit } = this.hub.seats; slot < limit; slot++) {
      const owner = Atomics.load(this.owners, slot);
      if (owner === 0) continue;
      if (slotOf(owner) !== slot) {
        throw this.hub.memory.corrupt(
          `${this.hub.object.label} lists an emitter in the wrong slot`,
        );
      }
      listed.push(owner);
    }
    return listed;
  }

  /** One that closes takes itself off first, so one that is gone and still listed has died. */
  private findDead(): number[] {
    const { participants } = this.hub.core;
    return this.listed().filter(
      (owner) => !participants.isAlive(owner) && Atomics.load(this.owners, slotOf(owner)) === owner,
    );
  }
}

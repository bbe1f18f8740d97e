import { ShmError } from '@shmkit/native';
import type { SharedObject } from '@shmkit/pool/internal';
import { RingBody } from './layout.js';

/** The two ends of a {@link Ring}. */
export type RingRole = 'writer' | 'reader';

/** One end of a ring, as one handle sees it. Once taken, it is held until close or death. */
export class Role {
  /** Set while this end runs a user's code, which must not come back to it. */
  isBusy = false;
  private isHeld = false;

  constructor(
    private readonly object: SharedObject,
    private readonly words: Int32Array,
    private readonly role: RingRole,
    private readonly openedAs: RingRole | undefined,
  ) {}

  /** Begins every call on this end. */
  enter(): void {
    this.object.assertUsable();
    if (!this.isHeld) this.take();
    if (this.isBusy) {
      throw this.refusal('is in the middle of a call. Call it again when that has returned');
    }
  }

  private take(): void {
    const { object, words, role, openedAs = role } = this;
    if (openedAs !== role) throw this.refusal(`must be another handle: this is the ${openedAs}`);
    const { participants } = object.core;
    const word = RingBody[role] / 4;
    // Sees the store below, and so where the last holder left the cursor.
    for (let holder = 0, seen; ; holder = seen) {
      seen = Atomics.compareExchange(words, word, holder, participants.self);
      if (seen === holder) break;
      if (!participants.isAlive(seen)) continue;
      throw new ShmError(
        'ERR_SHM_IN_USE',
        `The ${object.label} already has a ${role}, in ${participants.describe(seen)}. Close that handle first, or use a BoundedQueue.`,
      );
    }
    this.isHeld = true;
    object.onClose(() => Atomics.store(words, word, 0));
  }

  private refusal(problem: string): ShmError {
    return new ShmError('ERR_SHM_STATE', `The ${this.role} of ${this.object.label} ${problem}.`);
  }
}

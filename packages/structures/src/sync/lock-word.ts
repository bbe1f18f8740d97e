import type { Audit, Participants, SharedObject } from '@shmkit/pool/internal';
import { Lock, LOCK_BYTES, OWNER_BITS, OWNER_DIED, TENTATIVE } from './layout.js';
import { isOwnerId, wordsAt } from './words.js';

const WORD = Lock.word / 4;
const DEATHS = Lock.deaths / 4;

function holderIn(word: number): number {
  return word & TENTATIVE ? 0 : word & OWNER_BITS;
}

/**
 * One word that names a lock's holder. Every change is one atomic write, so a kill leaves it either
 * free or naming a dead holder, and whoever notices that frees it.
 */
export class LockWord {
  private readonly words: Int32Array;
  private readonly participants: Participants;
  private readonly self: number;

  constructor(object: SharedObject, offset: number) {
    this.words = wordsAt(object, offset, LOCK_BYTES);
    this.participants = object.core.participants;
    this.self = this.participants.self;
  }

  /** Dead or alive; 0 for none. */
  get holder(): number {
    return holderIn(Atomics.load(this.words, WORD));
  }

  get ownerDied(): boolean {
    return (Atomics.load(this.words, WORD) & OWNER_DIED) !== 0;
  }

  /** Changes when a holder is found dead. */
  get deaths(): number {
    return Atomics.load(this.words, DEATHS);
  }

  /** With `probe`, asks the kernel about the holder, and frees the lock of a dead one. */
  isHeld(probe: boolean): boolean {
    for (;;) {
      const word = Atomics.load(this.words, WORD);
      const holder = holderIn(word);
      if (holder === 0) return false;
      if (!probe || this.participants.isAlive(holder)) return true;
      Atomics.add(this.words, DEATHS, 1);
      this.replace(word, OWNER_DIED);
    }
  }

  /** Whether its last holder died, and nobody has taken it since. */
  isAbandoned(probe: boolean): boolean {
    return !this.isHeld(probe) && Atomics.load(this.words, WORD) === OWNER_DIED;
  }

  /** Takes a lock that was released in good order. */
  takeClean(): boolean {
    return this.replace(0, this.self);
  }

  /** Takes the lock if it has no holder. */
  take(): boolean {
    return this.takeAs(this.self) !== 0;
  }

  /**
   * Takes the lock if it has no holder and `isClear()`. Whoever makes that false, and then gets true
   * from `keepOut`, can be sure that this does not succeed.
   */
  takeIf(isClear: () => boolean): boolean {
    while (isClear()) {
      const word = this.takeAs(this.self | TENTATIVE);
      if (word === 0) return false;
      // A tentative word stands in nobody's way, so a failure need not take it back.
      if (isClear() && this.replace(word, word & ~TENTATIVE)) return true;
    }
    return false;
  }

  /** Undoes a `takeIf` that is under way. False when it is too late: the lock is held. */
  keepOut(): boolean {
    for (;;) {
      const word = Atomics.load(this.words, WORD);
      if ((word & TENTATIVE) === 0) return holderIn(word) === 0;
      if (this.replace(word, word & OWNER_DIED)) return true;
    }
  }

  /** Publishes the holder's changes to the next compare-exchange in `replace`. */
  release(ownerDied: boolean): void {
    Atomics.store(this.words, WORD, ownerDied ? OWNER_DIED : 0);
  }

  verify(audit: Audit): void {
    const owner = Atomics.load(this.words, WORD) & OWNER_BITS;
    if (owner !== 0 && !isOwnerId(owner)) audit.report(`its holder, ${owner}, is no participant`);
  }

  /** The word that it wrote, or 0. */
  private takeAs(owner: number): number {
    for (;;) {
      const word = Atomics.load(this.words, WORD);
      if (holderIn(word) !== 0) return 0;
      const taken = owner | (word & OWNER_DIED);
      if (this.replace(word, taken)) return taken;
    }
  }

  private replace(expected: number, next: number): boolean {
    return Atomics.compareExchange(this.words, WORD, expected, next) === expected;
  }
}

import type { WaitMode } from '@shmkit/pool';
import type { SharedObject, Signal } from '@shmkit/pool/internal';
import { Acquirer, type Contested } from './acquirer.js';
import { Guard, type Lender } from './guard.js';
import { LockWord } from './lock-word.js';
import type { Request } from './request.js';
import { ThreadPeers } from './thread-peers.js';
import { Turns } from './turns.js';

/** Where the parts lie in the object's body. */
interface Offsets {
  readonly lock: number;
  readonly heir: number;
  readonly changed: number;
}

/** One handle's side of a lock with a single holder: the inside of a `Mutex`. */
export class ExclusiveLock implements Contested<Guard>, Lender {
  readonly word: LockWord;
  readonly changed: Signal;
  readonly turns: Turns;
  readonly acquirer: Acquirer<Guard>;
  private readonly peers: ThreadPeers;
  private holding = false;

  constructor(
    readonly object: SharedObject,
    offsets: Offsets,
    mode: WaitMode,
  ) {
    this.word = new LockWord(object, offsets.lock);
    this.changed = object.signal(object.body + offsets.changed);
    this.peers = new ThreadPeers(object, () => this.holding);
    this.turns = new Turns(object, offsets.heir, this.changed, this.peers);
    object.onClose(() => {
      if (this.holding) this.release(this.word.ownerDied);
    });
    this.acquirer = new Acquirer(object, this, mode);
  }

  /** The uncontended case, in one atomic operation. */
  takeAtOnce(): Guard | undefined {
    return this.turns.heir === 0 && this.word.takeClean() ? this.lend(false) : undefined;
  }

  take(request: Request): Guard | undefined {
    const { word } = this;
    const guard = request.probe ? this.takeAtOnce() : undefined;
    if (guard || word.isHeld(request.probe) || this.turns.mustYield(request)) return guard;
    return word.take() ? this.lend(word.ownerDied) : undefined;
  }

  giveBack(): void {
    this.release(false);
  }

  describe(): string {
    return this.object.label + this.peers.describeObstacle([this.word.holder], this.turns.heir);
  }

  isBlockedByThisThread(): boolean {
    return this.peers.anyHolds();
  }

  private lend(ownerDied: boolean): Guard {
    this.holding = true;
    return new Guard(this, 1, ownerDied);
  }

  private release(ownerDied: boolean): void {
    this.holding = false;
    this.word.release(ownerDied);
    this.changed.notify();
  }
}

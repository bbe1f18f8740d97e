import type { SharedObject, Signal } from '@shmkit/pool/internal';
import type { Contested } from '../sync/acquirer.js';
import { Guard, type Lender } from '../sync/guard.js';
import { LockWord } from '../sync/lock-word.js';
import type { Request } from '../sync/request.js';
import { Seats } from '../sync/seats.js';
import { ThreadPeers } from '../sync/thread-peers.js';
import { type Stance, Turns } from '../sync/turns.js';
import { Body, Need, READER_BYTES } from './layout.js';

/**
 * One handle's side of a read-write lock. A reader sits down and then looks at the writer's word; a
 * writer marks that word and then looks at the seats. So at least one of them sees the other.
 */
export class SharedLock implements Contested<Guard>, Lender {
  readonly changed: Signal;
  readonly turns: Turns;
  private readonly writer: LockWord;
  private readonly readers: Seats;
  private readonly peers: ThreadPeers;
  private readCount = 0;
  private writing = false;

  constructor(readonly object: SharedObject) {
    this.changed = object.signal(object.body + Body.changed);
    this.writer = new LockWord(object, Body.writer);
    this.readers = new Seats(object, Body.readers, READER_BYTES, this.changed);
    this.peers = new ThreadPeers(object, () => this.writing || this.readCount > 0);
    this.turns = new Turns(object, Body.heir, this.changed, this.peers, {
      isUrgent: (need) => need === Need.write,
      stance: (request, heirNeed) => this.stance(request, heirNeed),
    });
    object.onClose(() => {
      if (this.writing) this.writer.release(this.writer.ownerDied);
      this.readers.leave();
      this.changed.notify();
    });
  }

  take(request: Request): Guard | undefined {
    if (this.writer.isHeld(request.probe)) return undefined;
    const taken = request.need === Need.read ? this.takeRead(request) : this.takeWrite(request);
    return taken ? new Guard(this, request.need, this.writer.ownerDied) : undefined;
  }

  giveBack(need: number): void {
    if (need === Need.write) {
      this.writing = false;
      this.writer.release(false);
    } else if (--this.readCount === 0) this.readers.leave();
    else return;
    this.changed.notify();
  }

  describe({ need }: Request): string {
    const { peers, writer } = this;
    const lock = `the ${need === Need.read ? 'read' : 'write'} lock of ${this.object.label}`;
    if (writer.holder !== 0) return lock + peers.describeObstacle([writer.holder]);
    const readers = peers.describeObstacle(this.readers.owners());
    return lock + readers + (need === Need.read ? peers.describeObstacle([], this.turns.heir) : '');
  }

  isBlockedByThisThread(): boolean {
    // A blocking reader whose thread reads already passes every heir, so it never comes here.
    return this.peers.anyHolds();
  }

  private takeRead(request: Request): boolean {
    if (this.turns.mustYield(request)) return false;
    if (this.readCount++ > 0) return true;
    let isIn = false;
    try {
      this.readers.sit();
      isIn = this.writer.keepOut();
    } finally {
      if (!isIn) this.giveBack(Need.read);
    }
    return isIn;
  }

  private takeWrite(request: Request): boolean {
    if (this.hasReaders(request) || this.turns.mustYield(request)) return false;
    this.writing = this.writer.takeIf(this.hasNoReaders);
    return this.writing;
  }

  private readonly hasNoReaders = (): boolean => this.readers.isEmpty();

  private hasReaders({ probe }: Request): boolean {
    if (this.readers.isEmpty()) return false;
    if (!probe) return true;
    this.readers.clearDead();
    return !this.readers.isEmpty();
  }

  private stance(request: Request, heirNeed: number): Stance {
    if (request.need === Need.write) return 'ready';
    if (heirNeed === Need.read) return 'unaffected';
    return this.hasReaders(request) ? 'waiting' : 'ready';
  }
}

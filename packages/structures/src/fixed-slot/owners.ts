import { MAX_PARTICIPANTS, type Participants, slotOf, Ticker } from '@shmkit/pool/internal';

/** How long an owner who was found alive is taken to be so. */
const TRUST_MS = 20;

/** Finds dead owners soon enough, with at most one system call per live owner and interval. */
export class DeathWatch {
  private readonly alive = new Set<number>();
  private readonly ticker = new Ticker(TRUST_MS);

  constructor(private readonly participants: Participants) {}

  /** Never true of a live owner. */
  isDead(owner: number): boolean {
    if (this.ticker.isDueNow()) this.alive.clear();
    if (this.alive.has(owner)) return false;
    if (!this.participants.isAlive(owner)) return true;
    this.alive.add(owner);
    return false;
  }
}

/** Whether a word that was read from shared memory is 0 or can be an owner id. */
export function isOwnerWord(word: number): boolean {
  return word === 0 || (word > slotOf(word) && slotOf(word) < MAX_PARTICIPANTS && word < 2 ** 30);
}

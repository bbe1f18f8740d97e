import type { SharedObject } from '@shmkit/pool/internal';

const MAX_NAMED = 5;

interface Peer {
  readonly owner: number;
  /** Whether the handle holds anything now. */
  holds(): boolean;
}

const peersByObject = new Map<string, Set<Peer>>();

/**
 * This thread's handles on one object, through whichever `Pool`. None of them can move while the
 * thread is blocked, so a blocking call must not wait for them.
 */
export class ThreadPeers {
  private readonly peers: Set<Peer>;

  constructor(
    private readonly object: SharedObject,
    holds: () => boolean,
  ) {
    const key = `${object.core.identity.id} ${object.root}`;
    const own = { owner: object.core.participants.self, holds };
    this.peers = (peersByObject.get(key) ?? new Set()).add(own);
    peersByObject.set(key, this.peers);
    object.onClose(() => {
      this.peers.delete(own);
      if (this.peers.size === 0) peersByObject.delete(key);
    });
  }

  includes(owner: number): boolean {
    for (const peer of this.peers) if (peer.owner === owner) return true;
    return false;
  }

  anyHolds(): boolean {
    for (const peer of this.peers) if (peer.holds()) return true;
    return false;
  }

  /** Goes after an object's label in a message. Zeros stand for nobody. */
  describeObstacle(holders: readonly number[], heir = 0): string {
    const owners = holders.filter((owner) => owner !== 0);
    const held = owners.length > 0 ? `, held by ${this.describe(owners)}` : '';
    return held || heir === 0
      ? held
      : `, kept for ${this.describe([heir])}, which has waited longer`;
  }

  private describe(owners: readonly number[]): string {
    const { participants } = this.object.core;
    const nameOf = (owner: number): string =>
      participants.describe(owner) + (this.includes(owner) ? ' (this thread)' : '');
    const names = [...new Set(owners.map(nameOf))];
    const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '';
    return names.slice(0, MAX_NAMED).join(', ') + more;
  }
}

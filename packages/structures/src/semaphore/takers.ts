import type { WaitMode } from '@shmkit/pool';
import type { SharedObject } from '@shmkit/pool/internal';
import { Acquirer } from '../sync/acquirer.js';
import { Guard } from '../sync/guard.js';
import type { Request } from '../sync/request.js';
import { ThreadPeers } from '../sync/thread-peers.js';
import { Turns } from '../sync/turns.js';
import { Body } from './layout.js';
import type { Permits } from './permits.js';

/** The two ways to take permits, which take turns with each other. */
export interface Takers {
  readonly borrower: Acquirer<Guard>;
  readonly consumer: Acquirer<true>;
}

export function createTakers(object: SharedObject, permits: Permits, mode: WaitMode): Takers {
  const { changed } = permits;
  const peers = new ThreadPeers(object, () => permits.held > 0);
  const turns = new Turns(object, Body.heir, changed, peers, {
    isAttainable: (need) => need <= permits.total,
    stance({ need, probe }, heirNeed) {
      if (permits.available >= need + heirNeed || heirNeed > permits.total) return 'unaffected';
      return permits.has(heirNeed, probe) ? 'ready' : 'waiting';
    },
  });
  const mayTake = (request: Request): boolean =>
    permits.has(request.need, request.probe) && !turns.mustYield(request);
  const describe = ({ need }: Request): string =>
    `${need} permit${need === 1 ? '' : 's'} of ${object.label} (${permits.available} available)` +
    peers.describeObstacle(permits.seats.owners(), permits.available >= need ? turns.heir : 0);

  const lender = { object, giveBack: (count: number) => permits.giveBack(count) };
  function borrow(request: Request): Guard | undefined {
    const ownerDied = mayTake(request) ? permits.borrow(request.need) : undefined;
    return ownerDied === undefined ? undefined : new Guard(lender, request.need, ownerDied);
  }
  const consume = (request: Request): true | undefined =>
    (mayTake(request) && permits.consume(request.need)) || undefined;

  object.onClose(() => permits.giveBack(permits.held));
  const common = { changed, turns, describe };
  return {
    borrower: new Acquirer(object, { ...common, take: borrow }, mode),
    consumer: new Acquirer(object, { ...common, take: consume, isEvent: true }, mode),
  };
}

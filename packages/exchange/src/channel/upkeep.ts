import type { Hub } from '../hub/hub.js';
import { lanesOf, retireLane } from '../lanes/lane-list.js';
import { Claims } from '../queue/claims.js';
import { settled } from '../queue/layout.js';
import { isSpent } from '../queue/upkeep.js';

/** Takes a value, or withdraws it. Of all who try, one succeeds. */
export function settle(claims: Claims, position: number): boolean {
  return claims.swap(position, claims.waiting(position), settled(position));
}

/** Frees the lanes that have no sender and nothing left to receive. */
export function retireSpentLanes(hub: Hub, isUnbuffered: boolean): void {
  const retired = hub.object.write(() => {
    const orphans = lanesOf(hub).filter((lane) => !lane.hasLiveWriter);
    if (isUnbuffered) for (const lane of orphans) settle(new Claims(lane), lane.head - 1);
    const spent = orphans.filter(isSpent);
    for (const lane of spent) retireLane(hub, lane);
    return spent.length;
  });
  if (retired > 0) hub.raiseEpoch();
}

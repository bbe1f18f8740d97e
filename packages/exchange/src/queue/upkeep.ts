import { unlessLockBusy } from '@shmkit/pool/internal';
import type { Hub } from '../hub/hub.js';
import type { Lane } from '../lanes/lane.js';
import { lanesOf, retireLane } from '../lanes/lane-list.js';
import { Claims } from './claims.js';
import { SourceField } from './layout.js';
import { deleteSource, sourceOf } from './sources.js';

/** Whether a lane has no writer, and nothing left to consume. */
export function isSpent(lane: Lane): boolean {
  const claims = new Claims(lane);
  // Drained is asked twice: first because it is cheap, then because only now is the head final.
  return claims.isDrained() && !lane.hasLiveWriter && claims.isDrained();
}

/** Frees the spent lanes, and forgets their unnamed producers. Call it inside `write`. */
export function retireSpentLanes(hub: Hub): void {
  const { object, memory } = hub;
  for (const lane of lanesOf(hub).filter(isSpent)) {
    const source = sourceOf(lane);
    const nextId = source + SourceField.nextId;
    object.setF64(nextId, Math.max(memory.f64[nextId / 8], lane.head + lane.idOffset));
    retireLane(hub, lane);
    if (memory.i32[(source + SourceField.isNamed) / 4] === 0) deleteSource(hub, source);
  }
}

/** The same on its own, when the lock is free. */
export function tryRetireSpentLanes(hub: Hub): void {
  if (unlessLockBusy(() => hub.object.write(retireSpentLanes, hub))) hub.raiseEpoch();
}

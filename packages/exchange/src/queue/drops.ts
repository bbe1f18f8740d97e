// Takes records out of a lane without their being consumed: into the dead letters, or for good.
//
// Claim words are not journaled, so a drop has three steps. It marks the words DROPPING and commits
// its bookkeeping together with the lane's `dropIsCommitted`. Then whoever holds the lock, at once
// or after a kill, settles the marked records if that flag is set, and gives them back if not.
import { unlessLockBusy } from '@shmkit/pool/internal';
import type { Hub } from '../hub/hub.js';
import { lanesOf, setLaneSetting } from '../lanes/lane-list.js';
import { LaneField } from '../lanes/layout.js';
import { Claims } from './claims.js';
import { addDeadLetter } from './dead-letters.js';
import {
  DROPPING,
  DROPPING_UNDELIVERED,
  DropReason,
  isDropping,
  RETURNED,
  settled,
} from './layout.js';
import { addDropped } from './sources.js';

/** Call it under the lock. */
function finishDrops(hub: Hub, claims: Claims): void {
  const { lane } = claims;
  if (!lane.isCurrent) return;
  const isCommitted = lane.setting('dropIsCommitted') !== 0;
  const [first, end] = claims.window();
  let count = 0;
  for (let position = first; position < end; position++) {
    const word = claims.at(position);
    if (!isDropping(word)) continue;
    if (!isCommitted && word === DROPPING_UNDELIVERED) claims.setDeliveries(position, 0);
    // No word becomes DROPPING while we hold the lock, so this one is of the lap that we saw.
    claims.store(position, isCommitted ? settled(position) : RETURNED);
    count++;
  }
  hub.memory.i32[(lane.control + LaneField.dropIsCommitted) / 4] = 0;
  if (count === 0) return;
  if (isCommitted) lane.freed.notify();
  else hub.raiseEpoch();
}

/** When the lock is busy it is left to a later patrol. */
export function tryFinishDrops(hub: Hub, lanes: Claims[]): void {
  unlessLockBusy(() => {
    hub.object.write(() => {
      for (const claims of lanes) finishDrops(hub, claims);
    });
  });
}

/** Moves a record that we hold to the dead letters. After a throw it is no longer ours. */
export function dropAsDeadLetter(hub: Hub, claims: Claims, position: number, ours: number): void {
  const { lane } = claims;
  const id = position + lane.idOffset;
  try {
    hub.object.write(() => {
      finishDrops(hub, claims);
      claims.store(position, DROPPING);
      addDeadLetter(hub, lane, position, claims.deliveries(position));
      addDropped(lane, id, id, DropReason.deadLetter);
      setLaneSetting(lane, 'dropIsCommitted', 1);
    });
  } catch (error) {
    if (claims.swap(position, ours, RETURNED)) hub.raiseEpoch();
    throw error;
  } finally {
    tryFinishDrops(hub, [claims]);
  }
}

/** Marks the records that nobody holds, and notes their ids. Returns how many. */
function discardWaiting(claims: Claims): number {
  const { lane } = claims;
  const [first, end] = claims.window();
  let count = 0;
  let runStart = first;
  for (let position = first; position <= end; position++) {
    if (position < end && mark(claims, position)) continue;
    if (position > runStart) {
      const { idOffset } = lane;
      addDropped(lane, runStart + idOffset, position - 1 + idOffset, DropReason.discarded);
      count += position - runStart;
    }
    runStart = position + 1;
  }
  if (count > 0) setLaneSetting(lane, 'dropIsCommitted', 1);
  return count;
}

function mark(claims: Claims, position: number): boolean {
  if (claims.swap(position, claims.waiting(position), DROPPING_UNDELIVERED)) return true;
  if (!claims.swap(position, RETURNED, DROPPING)) return false;
  if (position >= claims.lane.head - claims.lane.ringSize) return true;
  // The lane has gone round since we looked, and this is a newer record.
  claims.store(position, RETURNED);
  return false;
}

/** Discards, in one step, every record that no consumer holds. Returns how many. */
export function discardAll(hub: Hub): number {
  let lanes: Claims[] = [];
  try {
    return hub.object.write(() => {
      lanes = lanesOf(hub).map((lane) => new Claims(lane));
      for (const claims of lanes) finishDrops(hub, claims);
      const count = lanes.reduce((sum, claims) => sum + discardWaiting(claims), 0);
      hub.addToTotal('discarded', count);
      return count;
    });
  } finally {
    if (lanes.length > 0)
      hub.object.write(() => lanes.forEach((claims) => finishDrops(hub, claims)));
  }
}

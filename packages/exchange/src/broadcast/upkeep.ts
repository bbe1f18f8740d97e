// Which lanes of a broadcast are still needed. Call everything here inside `write`.
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import type { Lane } from '../lanes/lane.js';
import { lanesOf, retireLane } from '../lanes/lane-list.js';
import { cursorIndex } from './layout.js';

/**
 * How many of a lane's newest records a late joiner gets. The history of a publisher that is gone
 * gives way, record by record, to what later publishers send.
 */
export function historyOf(lane: Lane, lanes: Lane[]): number {
  const sentBy = ({ head, start }: Lane): number => head - start;
  const history = lane.setting('history');
  if (history === 0 || lane.hasLiveWriter) return history;
  const later = lanes.slice(lanes.indexOf(lane) + 1);
  const sentSince = later.reduce((sum, other) => sum + sentBy(other), 0);
  return Math.min(sentBy(lane), Math.max(0, history - sentSince));
}

function isSpent(hub: Hub, lane: Lane, lanes: Lane[]): boolean {
  if (lane.hasLiveWriter || historyOf(lane, lanes) > 0) return false;
  const head = lane.head | 0;
  const isDone = (slot: number): boolean => Atomics.load(lane.state, cursorIndex(slot)) === head;
  return hub.seats.liveSlots(Role.reader).every(isDone);
}

/** Frees the lanes whose publisher is gone, and which nobody needs. Says whether there were any. */
export function retireSpentLanes(hub: Hub): boolean {
  const lanes = lanesOf(hub);
  const spent = lanes.filter((lane) => isSpent(hub, lane, lanes));
  for (const lane of spent) retireLane(hub, lane);
  return spent.length > 0;
}

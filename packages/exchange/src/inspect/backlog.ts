// How far a lane's readers have got.
import { cursorIndex } from '../broadcast/layout.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import type { Lane } from '../lanes/lane.js';
import { exchangeKind } from '../queue/kind.js';
import { sourceName, sourceOf } from '../queue/sources.js';
import { isKind } from './kinds.js';

/** How many records of a broadcast's lane the reader in `slot` has yet to read. */
export function unreadBy(lane: Lane, slot: number): number {
  const cursor = Atomics.load(lane.state, cursorIndex(slot));
  const { head } = lane;
  return Math.max(0, Math.min((head - cursor) | 0, head - lane.start, lane.capacity));
}

/** The same for the slowest live reader. */
export function unreadBySlowest(hub: Hub, lane: Lane): number {
  return Math.max(0, ...hub.seats.liveSlots(Role.reader).map((slot) => unreadBy(lane, slot)));
}

/** Only an exchange's producers have ids. Other writers go by the number of their lane. */
export function writerName(hub: Hub, lane: Lane): string {
  if (isKind(hub, exchangeKind)) return sourceName(hub.memory, sourceOf(lane));
  return `lane ${lane.setting('serial')}`;
}

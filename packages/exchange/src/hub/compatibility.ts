import { assertReadable, type BoundCodec, layoutVersion } from '@shmkit/serialize/internal';
import type { Lane } from '../lanes/lane.js';
import type { Hub } from './hub.js';
import { Role } from './layout.js';

/** The layout of a reader that reads anything. No codec has it, and its seat has layout id 0. */
export const ANY_LAYOUT = '';

/** The layouts of the live readers that have one. */
export function readerLayoutIds({ seats }: Hub): Set<number> {
  const layoutIds = new Set(seats.liveSlots(Role.reader).map((slot) => seats.layoutIdAt(slot)));
  layoutIds.delete(0);
  return layoutIds;
}

function layoutsOf(hub: Hub, lanes: Lane[]): Set<string> {
  return new Set(lanes.map((lane) => hub.object.layouts.get(lane.layoutId)));
}

/** Refuses a reader that could not read what the lanes hold or will hold. */
export function admitReader(hub: Hub, lanes: Lane[], codec: BoundCodec<unknown, never>): void {
  for (const layout of layoutsOf(hub, lanes)) codec.reader(layout);
}

/**
 * Refuses a writer whose records a live reader could not read, and one that has nothing in common
 * with another writer. Across versions the latter cannot be told: a reader may bring migrations.
 */
export function admitWriter(hub: Hub, lanes: Lane[], layout: string): void {
  const readers = readerLayoutIds(hub);
  for (const layoutId of readers) assertReadable(layout, hub.object.layouts.get(layoutId));
  if (readers.size > 0) return;
  assertRelated(layout, layoutsOf(hub, lanes));
}

/** Seats a handle that may go on to write or to read, unless it could do neither. Call it inside `write`. */
export function admitPeer(hub: Hub, lanes: Lane[], layout: string): void {
  const { seats, object } = hub;
  const slots = [...seats.liveSlots(Role.writer), ...seats.liveSlots(Role.reader)];
  const seated = slots.map((slot) => object.layouts.get(seats.layoutIdAt(slot)));
  assertRelated(layout, new Set([...layoutsOf(hub, lanes), ...seated]));
  hub.takeSeat(Role.writer, object.layouts.intern(layout));
}

function assertRelated(layout: string, others: Set<string>): void {
  for (const other of others) {
    if (layoutVersion(other) !== layoutVersion(layout)) continue;
    try {
      assertReadable(other, layout);
    } catch {
      assertReadable(layout, other);
    }
  }
}

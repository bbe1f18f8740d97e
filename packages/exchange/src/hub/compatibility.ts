import { assertReadable, type BoundCodec, layoutVersion } from '@shmkit/serialize/internal';
import type { Lane } from '../lanes/lane.js';
import type { Hub } from './hub.js';
import { Role } from './layout.js';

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
  const { seats, object } = hub;
  for (const layoutId of new Set(
    seats.liveSlots(Role.reader).map((slot) => seats.layoutIdAt(slot)),
  )) {
    assertReadable(layout, object.layouts.get(layoutId));
  }
  if (seats.liveSlots(Role.reader).length > 0) return;
  for (const other of layoutsOf(hub, lanes)) {
    if (layoutVersion(other) !== layoutVersion(layout)) continue;
    try {
      assertReadable(other, layout);
    } catch {
      assertReadable(layout, other);
    }
  }
}

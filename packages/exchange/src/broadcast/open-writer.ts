import { checkChoice, checkInteger } from '@shmkit/native/internal';
import { admitWriter } from '../hub/compatibility.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import { capacityOf, MAX_CAPACITY, type SenderOptions } from '../hub/options.js';
import {
  createLane,
  type LaneShape,
  lanesOf,
  ringSizeFor,
  setLaneSetting,
} from '../lanes/lane-list.js';
import { LaneWriter } from '../lanes/lane-writer.js';
import { CursorGate, OpenGate } from './gates.js';
import { cursorIndex, CURSORS_BYTES } from './layout.js';
import { retireSpentLanes } from './upkeep.js';

const OVERFLOW_POLICIES = ['block', 'drop-oldest'] as const;

/** Options of `Publisher.open`. */
export interface PublisherOptions extends SenderOptions {
  /**
   * What happens when a subscriber is a whole capacity behind. `block`, the default, waits for it.
   * `drop-oldest` goes on, and the subscriber counts what it missed.
   */
  overflow?: (typeof OVERFLOW_POLICIES)[number];
  /** How many of its newest records a subscriber gets on joining, in addition to the capacity. Default 0. */
  history?: number;
}

export interface PublisherShape extends LaneShape {
  readonly capacityBytes: number;
  readonly history: number;
  readonly dropsOldest: boolean;
}

export function shapeOf(
  options: PublisherOptions,
  recordBytes: number | undefined,
): PublisherShape {
  const { overflow = 'block', history = 0 } = options;
  const dropsOldest = checkChoice('overflow', overflow, OVERFLOW_POLICIES) === 'drop-oldest';
  const { records, bytes } = capacityOf(options, recordBytes);
  const capacity = records + checkInteger('history', history, 0, MAX_CAPACITY);
  // A lossy ring has room to spare, so that writing a record costs no subscriber one that it is owed.
  const ringSize = ringSizeFor(dropsOldest ? capacity + 1 : capacity);
  const stateBytes = CURSORS_BYTES;
  return {
    recordBytes,
    capacity,
    ringSize,
    stateBytes,
    capacityBytes: bytes,
    history,
    dropsOldest,
  };
}

/** Gives a new publisher its lane. */
export function openWriter(hub: Hub, layout: string, shape: PublisherShape): LaneWriter {
  const { object } = hub;
  // Committed first, so that the memory which it frees can be used again below.
  object.write(retireSpentLanes, hub);
  const writer = object.write(() => {
    admitWriter(hub, lanesOf(hub), layout);
    const layoutId = object.layouts.intern(layout);
    const lane = createLane(hub, { ...shape, layoutId, firstId: 1 });
    setLaneSetting(lane, 'history', shape.history);
    setLaneSetting(lane, 'dropsOldest', Number(shape.dropsOldest));
    for (let slot = 0; slot < hub.seats.limit; slot++) lane.state[cursorIndex(slot)] = lane.start;
    hub.takeSeat(Role.writer, layoutId);
    const gate = shape.dropsOldest ? new OpenGate(lane) : new CursorGate(hub, lane);
    return new LaneWriter(lane, gate, hub.readable, shape.capacityBytes);
  });
  hub.raiseEpoch();
  return writer;
}

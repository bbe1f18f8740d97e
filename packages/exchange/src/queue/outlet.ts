import { randomUUID } from 'node:crypto';
import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';
import { PATROL_MS, Ticker } from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import { admitWriter } from '../hub/compatibility.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import type { Capacity } from '../hub/options.js';
import type { Gate } from '../lanes/gate.js';
import type { Lane } from '../lanes/lane.js';
import {
  createLane,
  type LaneShape,
  lanesOf,
  ringSizeFor,
  setLaneSetting,
} from '../lanes/lane-list.js';
import { LaneWriter } from '../lanes/lane-writer.js';
import { LaneField } from '../lanes/layout.js';
import { Sender } from '../lanes/sender.js';
import { isRelayed } from '../lanes/origins.js';
import { Claims } from './claims.js';
import { ConsumedIds } from './consumed-ids.js';
import { tryFinishDrops } from './drops.js';
import { Feedback } from './feedback.js';
import { isDropping, SourceField, STATE_ARRAYS } from './layout.js';
import { Ledger } from './ledger.js';
import { createSource, sourceName, sourceOf, sourcesOf } from './sources.js';
import { retireSpentLanes } from './upkeep.js';

export interface OutletRequest {
  readonly capacity: Capacity;
  readonly producerId: string | undefined;
  readonly maxDeliveries: number | undefined;
  readonly isRelayed?: boolean;
}

export function shapeOf(capacity: Capacity, recordBytes: number | undefined): LaneShape {
  const ringSize = ringSizeFor(capacity.records);
  return {
    recordBytes,
    capacity: capacity.records,
    ringSize,
    stateBytes: ringSize * STATE_ARRAYS * 4,
  };
}

/** Lets the producer overwrite what is settled. */
export class SettledGate implements Gate {
  readonly window: number;
  readonly retained = 0;
  readonly dropsUnread = false;
  private readonly claims: Claims;
  private readonly ticker = new Ticker(PATROL_MS / 2);

  constructor(
    private readonly hub: Hub,
    lane: Lane,
  ) {
    this.window = lane.capacity;
    this.claims = new Claims(lane);
  }

  reclaim(tail: number, limit: number): number {
    const { claims } = this;
    const end = claims.firstUnsettled(tail, limit);
    if (end > tail || tail >= limit) return end;
    if (isDropping(claims.at(tail)) && this.ticker.isDueNow()) tryFinishDrops(this.hub, [claims]);
    // The scan's loads are plain. This is the one that a waiter may rely on before it parks.
    return claims.isSettled(tail) ? tail + 1 : tail;
  }
}

function takeSource(hub: Hub, name: string, isNamed: boolean): number {
  const { object, memory, core } = hub;
  const known = sourcesOf(hub).find((source) => sourceName(memory, source) === name);
  const source = known ?? createSource(hub, name, isNamed);
  const owner = memory.i32[(source + SourceField.owner) / 4];
  if (core.participants.isAlive(owner)) {
    throw new ShmError(
      'ERR_SHM_IN_USE',
      `The producerId ${describeValue(name)} of ${object.label} is in use by ${core.participants.describe(owner)}. Close that producer, or choose another id.`,
    );
  }
  object.setI32(source + SourceField.owner, hub.self);
  object.setI32(source + SourceField.isNamed, Number(isNamed));
  return source;
}

/**
 * The lanes of a source, oldest first, ending in one to write to. A restart goes on in the same lane
 * when it can, so that the capacity bounds the records of both lives together.
 */
function takeLanes(
  hub: Hub,
  source: number,
  shape: LaneShape,
  layoutId: number,
  relays: boolean,
): Lane[] {
  const endId = (lane: Lane): number => lane.head + lane.idOffset;
  const lanes = lanesOf(hub)
    .filter((lane) => sourceOf(lane) === source)
    .sort((a, b) => endId(a) - endId(b));
  const newest = lanes.at(-1);
  const nextId = hub.memory.f64[(source + SourceField.nextId) / 8];
  const firstId = Math.max(nextId, newest ? endId(newest) : 0);
  if (
    newest?.layoutId === layoutId &&
    newest.capacity === shape.capacity &&
    isRelayed(newest) === relays &&
    endId(newest) === firstId
  ) {
    setLaneSetting(newest, 'owner', hub.self);
    return lanes;
  }
  const lane = createLane(hub, { ...shape, layoutId, firstId }, (made) =>
    new Claims(made).format(),
  );
  hub.object.setRef(lane.control + LaneField.source, source);
  setLaneSetting(lane, 'isRelayed', Number(relays));
  return [...lanes, lane];
}

/** One producer's lane, and what it learns about its records. */
export class Outlet<Input> {
  readonly producerId: string;
  readonly ledger: Ledger;
  readonly consumedIds: ConsumedIds;
  readonly sender: Sender<Input>;
  readonly feedback: Feedback;

  constructor(hub: Hub, codec: BoundCodec<unknown, Input>, request: OutletRequest) {
    const { object } = hub;
    const { capacity, isRelayed: relays = false } = request;
    this.producerId = request.producerId ?? randomUUID();
    // Committed first, so that the memory which it frees can be used again below.
    object.write(retireSpentLanes, hub);
    const { writer, ledger, consumedIds } = object.write(() => {
      const source = takeSource(hub, this.producerId, request.producerId !== undefined);
      admitWriter(hub, lanesOf(hub), codec.layout);
      const layoutId = object.layouts.intern(codec.layout);
      const lanes = takeLanes(hub, source, shapeOf(capacity, codec.size), layoutId, relays);
      const lane = lanes[lanes.length - 1];
      setLaneSetting(lane, 'maxDeliveries', request.maxDeliveries ?? 0);
      const writer = new LaneWriter(lane, new SettledGate(hub, lane), hub.readable, capacity.bytes);
      const ledger = new Ledger(object, source, lanes, writer);
      const consumedIds = new ConsumedIds(object, source, ledger);
      hub.takeSeat(Role.writer, layoutId);
      return { writer, ledger, consumedIds };
    });
    hub.raiseEpoch();
    const patrol = (): void => {
      object.assertUsable();
      const dropping = ledger.lanes.filter(({ lane }) => lane.setting('dropIsCommitted') !== 0);
      if (dropping.length > 0) tryFinishDrops(hub, dropping);
    };
    this.ledger = ledger;
    this.consumedIds = consumedIds;
    this.sender = new Sender(hub, writer, codec, patrol);
    this.feedback = new Feedback(hub, ledger, this.sender, patrol);
  }
}

import { fence, type PoolObserver } from '@shmkit/pool/internal';
import { historyOf } from '../broadcast/upkeep.js';
import type { Hub } from '../hub/hub.js';
import { Lane } from '../lanes/lane.js';
import { laneRevision, lanesOf } from '../lanes/lane-list.js';
import { Claims } from '../queue/claims.js';
import { isRelayed, Origin } from '../lanes/origins.js';
import { unreadBySlowest, writerName } from './backlog.js';
import { hasClaims, hubOf } from './kinds.js';

/** The oldest records that memory still has, those that readers have yet to finish with, or none. */
export type FollowFrom = 'oldest' | 'queued' | 'new';

export interface SeenRecord {
  readonly producerId: string;
  readonly id: number;
  readonly layout: string;
  /** A private copy. */
  readonly bytes: Uint8Array;
}

/** Our place in one tenancy of a lane. */
interface Place {
  readonly block: number;
  readonly tenancy: number;
  readonly start: number;
  readonly producerId: string;
  readonly layout: string;
  position: number;
  /** Before this position, settled records are passed over. */
  skipsSettledBefore: number;
  /** In the observer's live memory. */
  lane?: Lane;
}

/** Copies the records that pass through a hub. It claims none and has no seat, so writers may outrun it. */
export class Follower {
  /** How many records were overwritten or freed before they could be copied. */
  missed = 0;
  private places: Place[] = [];
  private liveHub: Hub | undefined;
  private revision: number | undefined;
  private retiredRecords = 0;
  private readonly origin = new Origin();

  constructor(
    private readonly observer: PoolObserver,
    from: FollowFrom,
  ) {
    this.findLanes(from);
  }

  /** What has been published by the time each lane's turn comes, oldest writer first. */
  *records(): Generator<SeenRecord> {
    const { liveHub } = this;
    if (!liveHub || laneRevision(liveHub) !== this.revision) this.findLanes();
    for (const place of this.places) {
      const lane = (place.lane ??= this.liveLane(place));
      if (!lane) continue;
      const { head } = lane;
      while (place.position < head && lane.isCurrent) {
        const position = place.position;
        if (position < place.skipsSettledBefore && new Claims(lane).isSettled(position)) {
          place.position++;
          continue;
        }
        const record = this.copy(place, lane, position);
        if (record) {
          place.position++;
          yield record;
        } else if (lane.isCurrent) {
          place.position = Math.max(position, lane.tail);
          this.missed += place.position - position;
        }
      }
    }
  }

  /** Undefined when the writer had begun to overwrite it, or the lane is being retired. */
  private copy(place: Place, lane: Lane, position: number): SeenRecord | undefined {
    const isIntact = (): boolean => {
      fence();
      return lane.tail <= position && lane.isCurrent;
    };
    try {
      const bytes = lane.bytesAt(position).slice();
      const { producerId, id } = isRelayed(lane)
        ? this.origin.read(lane, position)
        : { producerId: place.producerId, id: position + lane.idOffset };
      return isIntact() ? { producerId, id, layout: place.layout, bytes } : undefined;
    } catch (error) {
      if (isIntact()) throw error;
      return undefined;
    }
  }

  /** Undefined while a transaction is changing the lane. */
  private liveLane({ block, tenancy }: Place): Lane | undefined {
    try {
      const lane = this.liveHub && new Lane(this.liveHub.object, block);
      return lane?.tenancy === tenancy && lane.isCurrent ? lane : undefined;
    } catch {
      return undefined;
    }
  }

  /** Lanes that come after the first look are followed from their start. */
  private findLanes(from?: FollowFrom): void {
    const found = this.observer.look((core) => {
      const hub = hubOf(core);
      return hub?.object.read(() => ({
        revision: laneRevision(hub),
        retiredRecords: hub.total('retiredRecords'),
        places: lanesOf(hub).map((lane, _, lanes) => placeIn(hub, lane, lanes, from)),
      }));
    });
    if (!found) return;
    this.liveHub ??= this.observer.look(() => hubOf(this.observer.live));
    const keyOf = ({ block, tenancy }: Place): string => `${block} ${tenancy}`;
    const gone = new Map(this.places.map((place) => [keyOf(place), place]));
    this.places = found.places.map((place) => {
      const known = gone.get(keyOf(place));
      gone.delete(keyOf(place));
      return known ?? place;
    });
    const passed = [...gone.values()].reduce(
      (sum, { position, start }) => sum + position - start,
      0,
    );
    if (!from) this.missed += Math.max(0, found.retiredRecords - this.retiredRecords - passed);
    this.retiredRecords = found.retiredRecords;
    this.revision = found.revision;
  }
}

function placeIn(hub: Hub, lane: Lane, lanes: Lane[], from: FollowFrom | undefined): Place {
  const { block, tenancy, start, head } = lane;
  let position = from ? Math.max(start, lane.tail) : start;
  if (from === 'new') position = head;
  if (from === 'queued' && !hasClaims(hub)) {
    const owed = Math.max(unreadBySlowest(hub, lane), historyOf(lane, lanes));
    position = Math.max(position, head - owed);
  }
  return {
    block,
    tenancy,
    start,
    position,
    skipsSettledBefore: from === 'queued' && hasClaims(hub) ? head : -Infinity,
    producerId: writerName(hub, lane),
    layout: hub.object.layouts.get(lane.layoutId),
  };
}

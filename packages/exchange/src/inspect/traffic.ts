import { channelKind } from '../channel/kind.js';
import { Ending } from '../ending/ending.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import type { Lane } from '../lanes/lane.js';
import { lanesOf } from '../lanes/lane-list.js';
import { redeliveredCounter } from '../queue/claim-reader.js';
import { Claims } from '../queue/claims.js';
import { exchangeKind } from '../queue/kind.js';
import { DeadLetterField, HELD, holderOf, KIND_MASK } from '../queue/layout.js';
import { laneStats, type LaneStats } from '../queue/stats.js';
import { streamKind } from '../stream/kind.js';
import { unreadBy, unreadBySlowest, writerName } from './backlog.js';
import { hasClaims, isKind } from './kinds.js';

export interface WriterTraffic {
  readonly id: string;
  /** 0 when it is gone. */
  owner: number;
  /** These two are of its newest lane; undefined when only dead letters are left of it. */
  layoutId: number | undefined;
  capacity: number | undefined;
  /** Through the lanes that it still has. */
  sent: number;
  queued: number;
  inFlight: number;
  deadLetters: number;
}

export interface ReaderTraffic {
  readonly owner: number;
  /** 0 for one that reads any layout. */
  readonly layoutId: number;
  /** What it holds of an exchange, or has yet to read of a broadcast or a stream. */
  readonly pending: number;
}

export interface Traffic {
  /** Where every reader gets every record, `queued` is what the slowest has yet to read. */
  readonly totals: LaneStats &
    Record<'consumed' | 'deadLetters' | 'redelivered' | 'discarded', number>;
  readonly writers: WriterTraffic[];
  readonly readers: ReaderTraffic[];
  readonly isEnded: boolean;
}

function statsOf(hub: Hub, lane: Lane): LaneStats {
  if (hasClaims(hub)) return laneStats(lane);
  const queued = unreadBySlowest(hub, lane);
  const { head } = lane;
  return { sent: head - lane.start, queued, inFlight: 0, bytes: lane.bytesBefore(head) };
}

function readersOf(hub: Hub, lanes: Lane[]): ReaderTraffic[] {
  const held = new Map<number, number>();
  for (const claims of isKind(hub, exchangeKind) ? lanes.map((lane) => new Claims(lane)) : []) {
    const [first, end] = claims.window();
    for (let position = first; position < end; position++) {
      const word = claims.at(position);
      if ((word & KIND_MASK) === HELD)
        held.set(holderOf(word), (held.get(holderOf(word)) ?? 0) + 1);
    }
  }
  return hub.seats.liveSlots(Role.reader).map((slot) => {
    const owner = hub.seats.ownerAt(slot, Role.reader);
    const pending = hasClaims(hub)
      ? (held.get(owner) ?? 0)
      : lanes.reduce((sum, lane) => sum + unreadBy(lane, slot), 0);
    return { owner, layoutId: hub.seats.layoutIdAt(slot), pending };
  });
}

/** One for each dead letter. */
function* deadLetterProducers(hub: Hub): Generator<string> {
  const { memory } = hub;
  const { next, value, valueBytes, nameBytes } = DeadLetterField;
  for (const letter of memory.chain(hub.field('firstDeadLetter'), next, value, 'a dead letter')) {
    const name = letter + value + memory.u32[(letter + valueBytes) / 4];
    yield memory.text(name, memory.u32[(letter + nameBytes) / 4]);
  }
}

function count(hub: Hub, readsDeadLetters: boolean): Traffic {
  const writers = new Map<string, WriterTraffic>();
  const writer = (id: string): WriterTraffic => {
    const counts = { sent: 0, queued: 0, inFlight: 0, deadLetters: 0 };
    const found = writers.get(id) ?? {
      id,
      owner: 0,
      layoutId: undefined,
      capacity: undefined,
      ...counts,
    };
    writers.set(id, found);
    return found;
  };
  const lanes = lanesOf(hub);
  const all = {
    sent: hub.total('retiredRecords'),
    queued: 0,
    inFlight: 0,
    bytes: hub.total('retiredBytes'),
  };
  for (const lane of lanes) {
    const stats = statsOf(hub, lane);
    const own = writer(writerName(hub, lane));
    for (const key of ['sent', 'queued', 'inFlight'] as const) {
      own[key] += stats[key];
      all[key] += stats[key];
    }
    all.bytes += stats.bytes;
    own.layoutId = lane.layoutId;
    own.capacity = lane.capacity;
    if (lane.hasLiveWriter) own.owner = lane.setting('owner');
  }
  if (readsDeadLetters) for (const id of deadLetterProducers(hub)) writer(id).deadLetters++;
  const discarded = hub.total('discarded');
  const totals = {
    ...all,
    consumed: all.sent - all.queued - all.inFlight - discarded - hub.total('deadLettersMade'),
    deadLetters: hub.total('deadLettersKept'),
    redelivered: Number(Atomics.load(redeliveredCounter(hub), 0)),
    discarded,
  };
  const canEnd = isKind(hub, channelKind) || isKind(hub, streamKind);
  const isEnded = canEnd && new Ending(hub).isEnded;
  return { totals, writers: [...writers.values()], readers: readersOf(hub, lanes), isEnded };
}

/** Counts for any kind of hub. Sharing dead letters out among the writers means a walk through them all. */
export function trafficOf(hub: Hub, { readsDeadLetters }: { readsDeadLetters: boolean }): Traffic {
  return hub.object.read(count, hub, readsDeadLetters);
}

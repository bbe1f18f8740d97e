import type { Hub } from '../hub/hub.js';
import type { Lane } from '../lanes/lane.js';
import { lanesOf } from '../lanes/lane-list.js';
import { redeliveredCounter } from './claim-reader.js';
import { Claims } from './claims.js';
import { HELD, holderOf, isDropping, KIND_MASK } from './layout.js';

/** Counts for a whole exchange, since it was created. Beside running peers they are a moment apart. */
export interface ExchangeStats {
  /** Records sent. */
  sent: number;
  /** Records acknowledged. */
  consumed: number;
  /** Records waiting for a consumer now. */
  queued: number;
  /** Records that live consumers hold now. */
  inFlight: number;
  /** Deliveries after a record's first. */
  redelivered: number;
  /** Dead letters kept now. */
  deadLetters: number;
  /** Records discarded by `clear()`. */
  discarded: number;
  /** The encoded size of the records sent. */
  bytes: number;
}

export type LaneStats = Pick<ExchangeStats, 'sent' | 'queued' | 'inFlight' | 'bytes'>;

/** Call it under the lock. */
export function laneStats(lane: Lane): LaneStats {
  const claims = new Claims(lane);
  const [first, end] = claims.window();
  const isDropped = lane.setting('dropIsCommitted') !== 0;
  const heldBy = new Map<number, number>();
  let open = 0;
  for (let position = first; position < end; position++) {
    const word = claims.at(position);
    if (!claims.isOpen(position, word) || (isDropping(word) && isDropped)) continue;
    open++;
    if ((word & KIND_MASK) === HELD) heldBy.set(word, (heldBy.get(word) ?? 0) + 1);
  }
  let inFlight = 0;
  for (const [word, count] of heldBy) {
    if (lane.object.core.participants.isAlive(holderOf(word))) inFlight += count;
  }
  return {
    sent: end - lane.start,
    queued: open - inFlight,
    inFlight,
    bytes: lane.bytesBefore(end),
  };
}

export function exchangeStats(hub: Hub): ExchangeStats {
  return hub.object.write(() => {
    const lanes = lanesOf(hub).map(laneStats);
    const sum = (key: keyof LaneStats): number => lanes.reduce((all, lane) => all + lane[key], 0);
    const sent = hub.total('retiredRecords') + sum('sent');
    const [queued, inFlight, discarded] = [sum('queued'), sum('inFlight'), hub.total('discarded')];
    return {
      sent,
      consumed: sent - queued - inFlight - discarded - hub.total('deadLettersMade'),
      queued,
      inFlight,
      redelivered: Number(Atomics.load(redeliveredCounter(hub), 0)),
      deadLetters: hub.total('deadLettersKept'),
      discarded,
      bytes: hub.total('retiredBytes') + sum('bytes'),
    };
  });
}

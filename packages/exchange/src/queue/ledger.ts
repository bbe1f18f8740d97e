import type { SharedObject } from '@shmkit/pool/internal';
import type { Lane } from '../lanes/lane.js';
import type { LaneWriter } from '../lanes/lane-writer.js';
import { Claims } from './claims.js';
import { type IdRun, runReaching } from './id-runs.js';
import { DROPPED_RANGE_BYTES, DroppedRange, SourceField } from './layout.js';

export interface DroppedRun extends IdRun {
  readonly reason: number;
}

/** The ids that went through one lane. */
interface Stretch {
  readonly claims: Claims;
  readonly firstId: number;
  /** The id after its last; Infinity for the lane in use. */
  readonly endId: number;
}

/**
 * What has become of one producer's ids. It is read from the claim words when asked, so a producer
 * that never asks pays nothing.
 */
export class Ledger {
  /** Oldest first. Ids that lie in none are settled: their lane was retired. */
  private readonly stretches: Stretch[];
  private knownSettled = 0;
  private dropped: DroppedRun[] = [];
  private dropRevision = 0;
  /** The newest stored range that `dropped` has. It alone can still grow. */
  private newestRange = 0;

  constructor(
    private readonly object: SharedObject,
    private readonly source: number,
    lanes: Lane[],
    private readonly writer: LaneWriter,
  ) {
    this.stretches = lanes.map((lane) => ({
      claims: new Claims(lane),
      firstId: lane.start + lane.idOffset,
      endId: lane === writer.lane ? Infinity : lane.head + lane.idOffset,
    }));
  }

  get lanes(): Claims[] {
    return this.stretches.map(({ claims }) => claims);
  }

  get lastId(): number {
    return this.writer.lastId;
  }

  /** Whether a record that was sent has been acknowledged or dropped. */
  isSettled(id: number): boolean {
    if (id <= this.knownSettled) return true;
    const claims = this.stretches.find(({ firstId, endId }) => firstId <= id && id < endId)?.claims;
    return claims?.isSettled(id - claims.lane.idOffset) ?? true;
  }

  /** Every id up to this one is settled. */
  settledThrough(): number {
    for (const { claims, firstId, endId } of this.stretches) {
      const { idOffset, tail } = claims.lane;
      const end = Math.min(endId, this.lastId + 1) - idOffset;
      const from = Math.max(firstId - idOffset, this.knownSettled + 1 - idOffset, tail);
      let position = claims.firstUnsettled(from, end);
      // The scan's loads are plain. These are the ones that a waiter may rely on before it parks.
      while (position < end && claims.isSettled(position)) position++;
      if (position < end) return (this.knownSettled = position - 1 + idOffset);
    }
    return (this.knownSettled = this.lastId);
  }

  /** The ids that were dropped, sorted. Ask after seeing an id settled: a drop is stored before that. */
  droppedRuns(): readonly DroppedRun[] {
    const revision = (this.source + SourceField.dropRevision) / 4;
    if (Atomics.load(this.object.memory.i32, revision) !== this.dropRevision) this.readDropped();
    return this.dropped;
  }

  /** Why the id was dropped; undefined when it was not. */
  dropReason(id: number): number | undefined {
    const runs = this.droppedRuns();
    const run = runs[runReaching(runs, id)];
    return run?.first <= id ? run.reason : undefined;
  }

  private readDropped(): void {
    const { memory } = this.object;
    const stored = this.object.read(() => {
      const newest = memory.ref(this.source + SourceField.firstDropped);
      const runs = new Map<number, DroppedRun>();
      for (let at = newest; at !== 0 && !runs.has(at); at = memory.ref(at + DroppedRange.next)) {
        memory.assertInHeap(at, DROPPED_RANGE_BYTES, 'a dropped range');
        runs.set(at, {
          first: memory.f64[(at + DroppedRange.first) / 8],
          last: memory.f64[(at + DroppedRange.last) / 8],
          reason: memory.i32[(at + DroppedRange.reason) / 4],
        });
        if (at === this.newestRange) break;
      }
      const revision = memory.i32[(this.source + SourceField.dropRevision) / 4];
      return { newest, revision, runs: [...runs.values()].reverse() };
    });
    for (const run of stored.runs) {
      const index = runReaching(this.dropped, run.first);
      this.dropped.splice(index, this.dropped[index]?.first === run.first ? 1 : 0, run);
    }
    this.newestRange = stored.newest;
    this.dropRevision = stored.revision;
  }
}

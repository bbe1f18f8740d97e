import type { SharedObject } from '@shmkit/pool/internal';
import { appendRun, type IdRun, runReaching } from './id-runs.js';
import { IdRuns, SourceField } from './layout.js';
import type { Ledger } from './ledger.js';

/** Which ids `consumedIds()` has dealt with: all up to `through`, but for `unreported`. */
interface Progress {
  readonly through: number;
  readonly unreported: IdRun[];
}

/** Reports each consumed id once. A named producer's progress is stored, and outlasts its process. */
export class ConsumedIds {
  private progress: Progress;
  private readonly isStored: boolean;

  /** Make it under the lock. */
  constructor(
    private readonly object: SharedObject,
    private readonly source: number,
    private readonly ledger: Ledger,
  ) {
    this.isStored = object.memory.i32[(source + SourceField.isNamed) / 4] !== 0;
    this.progress = this.load();
  }

  take(limit: number): number[] {
    const { ledger, progress } = this;
    const { lastId } = ledger;
    const settledThrough = ledger.settledThrough();
    const ids: number[] = [];
    const unreported: IdRun[] = [];
    let settledCount = 0;
    for (const { first, last } of [
      ...progress.unreported,
      { first: progress.through + 1, last: lastId },
    ]) {
      for (let id = first; id <= last; id++) {
        if (ids.length === limit) {
          appendRun(unreported, id, last);
          break;
        }
        if (id > settledThrough && !ledger.isSettled(id)) {
          appendRun(unreported, id, id);
          continue;
        }
        settledCount++;
        const dropped = ledger.droppedRuns();
        const run = dropped[runReaching(dropped, id)];
        if (run?.first <= id) id = run.last;
        else ids.push(id);
      }
    }
    if (settledCount === 0) return ids;
    const next = { through: lastId, unreported };
    if (this.isStored) this.object.write(() => this.store(next));
    this.progress = next;
    return ids;
  }

  private load(): Progress {
    const { memory } = this.object;
    const block = memory.ref(this.source + SourceField.unreported);
    const count = block === 0 ? 0 : memory.u32[(block + IdRuns.count) / 4];
    if (block !== 0) memory.assertInHeap(block, IdRuns.runs + count * 16, 'a list of ids');
    const runs = (block + IdRuns.runs) / 8;
    const unreported = Array.from({ length: count }, (_, index) => ({
      first: memory.f64[runs + index * 2],
      last: memory.f64[runs + index * 2 + 1],
    }));
    const through = memory.f64[(this.source + SourceField.reportedThrough) / 8];
    const ids = [through, ...unreported.flatMap(({ first, last }) => [first, last])];
    if (!ids.every((id) => id >= 0 && id <= this.ledger.lastId)) {
      throw memory.corrupt(
        `a producer of ${this.object.label} has reported ids that it never sent`,
      );
    }
    return { through, unreported };
  }

  private store({ through, unreported }: Progress): void {
    const { object, source } = this;
    const { memory } = object;
    const old = memory.ref(source + SourceField.unreported);
    if (old !== 0) object.free(old);
    const block = object.allocate(IdRuns.runs + unreported.length * 16);
    memory.u32.fill(0, block / 4, (block + IdRuns.runs) / 4);
    memory.u32[(block + IdRuns.count) / 4] = unreported.length;
    const ends = unreported.flatMap(({ first, last }) => [first, last]);
    memory.f64.set(ends, (block + IdRuns.runs) / 8);
    object.setRef(source + SourceField.unreported, block);
    object.setF64(source + SourceField.reportedThrough, through);
  }
}

import { ShmError } from '@shmkit/native';
import type { PoolCore } from '../core.js';
import { Header } from '../file/layout.js';
import { closeVersions } from '../objects/versions.js';
import { Journal } from '../transaction/journal.js';
import { visitPool, type VisitOptions } from './pool-files.js';

const SAMPLE_MS = 0.2;
/** A lock that is seen with one holder this many times in a row is worth a mention. */
const HELD_SAMPLES = 100;
/** A transaction whose journal is seen at one length this many times in a row is standing still. */
const STILL_SAMPLES = 10;
const LOOK_ATTEMPTS = 12;

const sleeper = new Int32Array(new SharedArrayBuffer(4));

function staysSame(sample: () => number, count: number): boolean {
  const first = sample();
  for (let taken = 1; taken < count; taken++) {
    Atomics.wait(sleeper, 0, 0, SAMPLE_MS);
    if (sample() !== first) return false;
  }
  return true;
}

/**
 * Reads a pool with no lock, no slot and no attachment, so that its users cannot tell. The mapping
 * is private: it follows the file, and whatever is written to it stays in this process.
 */
export class PoolObserver {
  /** The pool as it is, with the changes of a running transaction. A page that is written stops following. */
  readonly live: PoolCore;
  private readonly options: VisitOptions;

  constructor(
    readonly name: string,
    { directory, trustedOwners }: VisitOptions,
  ) {
    this.options = { directory, trustedOwners };
    this.live = visitPool(name, this.options);
  }

  /** The handles that live processes have on the pool. */
  get handleCount(): number {
    return this.live.segment.attachedCount - 1;
  }

  /** A last-close pool with no live holder, which the next open removes. */
  get isDead(): boolean {
    return this.live.identity.lifetime === 'last-close' && this.handleCount === 0;
  }

  /** The live owner who has kept the write lock for some time. A dead one is in nobody's way. */
  lockHolder(): number | undefined {
    const { lock, participants } = this.live;
    const owner = lock.holder;
    if (!participants.isAlive(owner) || !staysSame(() => lock.holder, HELD_SAMPLES))
      return undefined;
    return lock.holder === owner ? owner : undefined;
  }

  /**
   * Runs `read` beside the writers, and again if it throws, as it may on a torn read. The transaction
   * of a paused or dead writer is first undone in a private view, which lasts as long as the call.
   */
  look<R>(read: (core: PoolCore) => R): R {
    for (let attempt = 1; ; attempt++) {
      const isLast = attempt === LOOK_ATTEMPTS;
      let view: PoolCore | undefined;
      try {
        const { memory } = this.live;
        memory.refresh();
        const journalTop = (): number => memory.f64[Header.journalTop / 8];
        const top = journalTop();
        if (!new Journal(memory).hasEntries || !staysSame(journalTop, STILL_SAMPLES)) {
          return read(this.live);
        }
        view = this.reopen();
        new Journal(view.memory).undoAll();
        closeVersions(view.memory);
        const result = read(view);
        if (journalTop() === top || isLast) return result;
      } catch (error) {
        if (isLast || this.live.segment.closed) throw error;
        Atomics.wait(sleeper, 0, 0, SAMPLE_MS * attempt);
      } finally {
        view?.close();
      }
    }
  }

  close(): void {
    this.live.close();
  }

  private reopen(): PoolCore {
    const view = visitPool(this.name, this.options);
    if (view.identity.id === this.live.identity.id) return view;
    view.close();
    throw new ShmError('ERR_SHM_NOT_FOUND', `${view.path} has been replaced by another pool.`);
  }
}

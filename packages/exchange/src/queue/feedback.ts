import { ShmError } from '@shmkit/native';
import { checkInteger, invalidArgument } from '@shmkit/native/internal';
import { PENDING, type Pending, type Waiter } from '@shmkit/pool/internal';
import type { Hub } from '../hub/hub.js';
import type { Sender } from '../lanes/sender.js';
import { runReaching } from './id-runs.js';
import { DropReason } from './layout.js';
import type { Ledger } from './ledger.js';

/** A producer's waits for its records to be consumed. */
export class Feedback {
  /** Takes an id. */
  readonly consumed: Waiter<void, number>;
  /** Takes the result of `flushTarget`. */
  readonly flushed: Waiter<void, number>;
  /** Dead letters up to this id have been told of by a flush, or are from before we opened. */
  private toldThrough: number;

  constructor(
    private readonly hub: Hub,
    private readonly ledger: Ledger,
    private readonly sender: Sender<never>,
    patrol: () => void,
  ) {
    const { label } = hub.object;
    const freed = ledger.lanes.map(({ lane }) => lane.freed);
    const common = { signals: () => freed, patrol };
    this.toldThrough = ledger.settledThrough();
    this.consumed = hub.waiter({
      ...common,
      describe: (id) => `record ${id} of ${label} to be consumed`,
      attempt: (id) => this.attemptConsumed(id),
    });
    this.flushed = hub.waiter({
      ...common,
      describe: (id) => `the records of ${label} up to ${id} to be consumed`,
      attempt: (id) => this.attemptFlush(id),
    });
  }

  /** The last id of the sends made so far, with those that still wait for room. */
  get flushTarget(): number {
    return this.ledger.lastId + this.sender.pendingCount;
  }

  isConsumed(id: number): boolean {
    const { ledger } = this;
    this.hub.object.assertUsable();
    checkInteger('id', id, 1, Number.MAX_SAFE_INTEGER);
    return id <= ledger.lastId && ledger.isSettled(id) && ledger.dropReason(id) === undefined;
  }

  private attemptConsumed(id: number): void | Pending {
    const { ledger } = this;
    this.hub.object.assertUsable();
    if (ledger.lastId === 0) {
      throw invalidArgument('The id', 'that of a record that was sent (none has been)', id);
    }
    checkInteger('The id of a record that was sent', id, 1, ledger.lastId);
    if (!ledger.isSettled(id)) return PENDING;
    const reason = ledger.dropReason(id);
    if (reason !== undefined) throw this.dropError(id, reason);
    return this.sender.writer.trim();
  }

  private attemptFlush(target: number): void | Pending {
    const { ledger } = this;
    this.hub.object.assertUsable();
    // Sends that were waiting may have timed out since.
    const lastId = Math.min(target, this.flushTarget);
    if (ledger.settledThrough() < lastId) return PENDING;
    const runs = ledger.droppedRuns();
    const firstId = this.toldThrough + 1;
    const dead = runs
      .slice(runReaching(runs, firstId))
      .find(({ first, reason }) => first <= lastId && reason === DropReason.deadLetter);
    this.toldThrough = Math.max(this.toldThrough, lastId);
    if (dead && firstId <= lastId) throw this.dropError(Math.max(dead.first, firstId), dead.reason);
    return this.sender.writer.trim();
  }

  private dropError(id: number, reason: number): ShmError {
    const record = `Record ${id} of ${this.hub.object.label}`;
    return reason === DropReason.discarded
      ? new ShmError('ERR_SHM_DISCARDED', `${record} was discarded by clear() and not consumed.`)
      : new ShmError(
          'ERR_SHM_DEAD_LETTER',
          `${record} reached maxDeliveries without being acknowledged. Read it with deadLetters().`,
        );
  }
}

import { Pool } from '@shmkit/pool';
import type { Random } from '../testing/random.js';
import type { Entry, Note } from './ledger.js';

/** How many actors work at once. */
export const CREW_SIZE = 3;
/** Of every bounded queue. It is small, so that whatever a dead actor holds soon stops the others. */
export const CAPACITY = 8;

/** One process or worker thread, as its workload sees it. */
export interface Actor {
  readonly id: number;
  /** Below CREW_SIZE. An actor takes the seat of one that has gone. */
  readonly seat: number;
  readonly random: Random;
  note(note: Note, value?: number, detail?: number): void;
  /** A number that nobody else ever gets, one higher each time. */
  nextToken(): number;
}

/** False when it got nothing done. */
export type Step = () => boolean | void | Promise<boolean | void>;

/** Closes a handle when the round has been audited. */
export type Keep = <H extends { close(): void }>(handle: H) => H;

/** Checks a round once all its actors are dead, and leaves the structure empty for the next. */
export type Audit = (entries: readonly Entry[]) => void | Promise<void>;

export interface Workload {
  /** Runs in each actor, which then repeats the step until it is ended. */
  join(actor: Actor): Step;
  /** Runs in the supervisor before each round. */
  supervise(keep: Keep): Audit;
}

/** The pool that all structures share, from the first round to the last. */
export function openPool(): Pool {
  return Pool.open('structures', { lockTimeoutMs: 60_000 });
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as { code: string }).code);
}

import { fence } from '../file/fence.js';
import type { SharedObject } from '../objects/shared-object.js';
import type { Image } from './snapshot.js';

/** What an operator wants to know of one object. */
export interface Summary {
  readonly state?: Readonly<Record<string, number | string | boolean>>;
  /** Owner ids, dead or alive, by what they hold: `{ writer: [...], reader: [...] }`. */
  readonly holders?: Readonly<Record<string, readonly number[]>>;
}

/** What tools know about one kind of object. */
export interface Inspector {
  /** Must not wait for anything. */
  summarize?(object: SharedObject): Summary;
  /**
   * For a kind whose words change without the pool's lock and must agree with each other: mends its
   * part of `image`, which was copied beside those changes. Runs under the lock.
   */
  capture?(object: SharedObject, image: Image): void;
}

/** By the name of a kind of object. */
export type Inspectors = ReadonlyMap<string, Inspector>;

/** Items at rising positions, each of which stays as it is from when `end` passes it until `oldest` does. */
export interface Sequence {
  oldest(): number;
  end(): number;
  /** What it copies of an item that `oldest` passes meanwhile may be torn. */
  copy(from: number, to: number): void;
}

const CATCH_UP_ROUNDS = 16;

/**
 * Copies a sequence, then what was added meanwhile, and so on. Returns the first position and the
 * end of what was copied whole: the exact contents at one moment, unless the writers kept ahead in
 * every round. Then it is the contents at one moment, less what was removed during the last round.
 */
export function catchUp(sequence: Sequence): [number, number] {
  let oldest = sequence.oldest();
  for (let round = 1, copied = oldest; ; round++) {
    const end = sequence.end();
    const from = Math.max(copied, oldest);
    if (from < end) sequence.copy(from, end);
    copied = end;
    fence();
    oldest = sequence.oldest();
    if (sequence.end() === end || round === CATCH_UP_ROUNDS) return [Math.min(oldest, end), end];
  }
}

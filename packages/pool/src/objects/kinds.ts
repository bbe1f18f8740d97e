import type { SharedObject } from './shared-object.js';

/** What a kind's `verify` tells the pool. */
export interface Audit {
  /**
   * Counts a data block of at least `byteLength` as reachable; those never reached are leaks.
   * False, with a problem reported, when it is no such block or was reached before: do not read it.
   */
  reach(block: number, byteLength?: number): boolean;
  report(problem: string): void;
}

/** One kind of named object, such as a map. */
export interface ObjectKind {
  readonly name: string;
  /** Of its stored format. */
  readonly version: number;
  /** Handles write to its data blocks without the lock, so a delete frees those only once all let go. */
  readonly lockFree?: boolean;
  /** Checks the object's own rules. Runs under the lock. */
  verify(object: SharedObject, audit: Audit): void;
}

const kinds = new Map<string, ObjectKind>();

/** Makes a kind known to `pool.verify()` in this thread. */
export function defineKind<K extends ObjectKind>(kind: K): K {
  kinds.set(kind.name, kind);
  return kind;
}

export function kindNamed(name: string): ObjectKind | undefined {
  return kinds.get(name);
}

export function definedKinds(): ObjectKind[] {
  return [...kinds.values()];
}

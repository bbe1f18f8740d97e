import type { PoolCore } from '../core.js';
import { fence } from '../file/fence.js';
import { namedRoots } from '../objects/directory.js';
import { SharedObject } from '../objects/shared-object.js';
import { verifyPool } from '../verify.js';
import type { Inspectors } from './inspector.js';
import { openPrivateCopy, wipeUnused } from './private-copy.js';
import { inspectorOf, isKnown } from './survey.js';

/** Up to this many bytes, a loop is faster than making a view. */
const SHORT_COPY_BYTES = 256;

/** A private copy of a pool, with every byte at the offset that it has there. */
export class Image {
  readonly i32: Int32Array;
  readonly f64: Float64Array;

  constructor(
    private readonly source: PoolCore,
    readonly buffer: ArrayBuffer,
  ) {
    this.i32 = new Int32Array(buffer);
    this.f64 = new Float64Array(buffer);
  }

  /** Copies the whole words that cover a range again. Its loads come before any later ones. */
  copy(byteOffset: number, byteLength: number): void {
    const from = this.source.memory.i32;
    const first = Math.floor(byteOffset / 4);
    const end = Math.min(Math.ceil((byteOffset + byteLength) / 4), this.i32.length);
    if (byteLength > SHORT_COPY_BYTES) this.i32.set(from.subarray(first, end), first);
    else for (let word = first; word < end; word++) this.i32[word] = from[word];
    fence();
  }
}

export interface Snapshot {
  /** A sound pool with no live participant. */
  readonly buffer: ArrayBuffer;
  readonly objectCount: number;
  /** The labels of objects whose kind is unknown here, and which were copied as they lay. */
  readonly unknown: string[];
  /** How long the write lock was held. */
  readonly lockedMs: number;
}

function copyUnderLock(core: PoolCore, inspectors: Inspectors): Snapshot {
  core.memory.sync();
  // Touched beforehand, so that its page faults do not hold the writers up.
  const spare = new Uint8Array(core.heap.end).fill(1).buffer;
  return core.transactor.write(() => {
    const startMs = performance.now();
    const { end } = core.heap;
    const image = new Image(core, end === spare.byteLength ? spare : new ArrayBuffer(end));
    image.copy(0, end);
    const objects = namedRoots(core.memory).map((root) => new SharedObject(core, root));
    for (const object of objects) inspectorOf(object, inspectors)?.capture?.(object, image);
    return {
      buffer: image.buffer,
      objectCount: objects.length,
      unknown: objects.filter((object) => !isKnown(object)).map(({ label }) => label),
      lockedMs: performance.now() - startMs,
    };
  });
}

/** Copies a pool between two transactions, and checks the copy. Throws when the pool is damaged. */
export function takeSnapshot(core: PoolCore, inspectors: Inspectors): Snapshot {
  const snapshot = copyUnderLock(core, inspectors);
  const copy = openPrivateCopy(snapshot.buffer, core.path);
  try {
    const [problem] = verifyPool(copy);
    if (problem !== undefined) throw core.memory.corrupt(problem);
    wipeUnused(copy);
    return snapshot;
  } finally {
    copy.close();
  }
}

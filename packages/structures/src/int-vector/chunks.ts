import type { Audit, SharedObject } from '@shmkit/pool/internal';
import { CHUNK_COUNT, chunkLength, chunkOf, chunksFor, ELEMENT_BYTES, Vector } from './layout.js';

/**
 * A vector's storage. It expands in two steps: a transaction adds chunks, and only after its commit
 * does the length show them. So no call without the lock meets a chunk that a rollback could free.
 */
export class Chunks {
  private readonly lengthWord: Int32Array;
  private readonly views: BigInt64Array[] = [];

  constructor(private readonly object: SharedObject) {
    this.lengthWord = new Int32Array(object.memory.i32.buffer, object.body + Vector.length, 1);
  }

  get length(): number {
    // Sees the compare-exchange in show, and so the chunks.
    return Atomics.load(this.lengthWord, 0);
  }

  /** The chunk of an index below the length. */
  holding(index: number): BigInt64Array {
    const chunk = chunkOf(index);
    return (this.views[chunk] ??= this.viewOf(chunk));
  }

  /** The first step. Call it inside `write`. */
  reserve(length: number): void {
    const { object } = this;
    for (let chunk = 0; chunk < chunksFor(length); chunk++) {
      if (object.memory.ref(this.linkOf(chunk)) !== 0) continue;
      const block = object.allocate(chunkLength(chunk) * ELEMENT_BYTES);
      new Float64Array(object.memory.f64.buffer, block, chunkLength(chunk)).fill(0);
      object.setRef(this.linkOf(chunk), block);
    }
  }

  /** The second step. */
  show(length: number): void {
    for (let seen; (seen = this.length) < length;) {
      Atomics.compareExchange(this.lengthWord, 0, seen, length);
    }
  }

  verify(audit: Audit): void {
    const { length } = this;
    if (length < 0) return audit.report(`its length is ${length}`);
    for (let chunk = 0; chunk < CHUNK_COUNT; chunk++) {
      const block = this.object.memory.ref(this.linkOf(chunk));
      if (block !== 0) audit.reach(block, chunkLength(chunk) * ELEMENT_BYTES);
      else if (chunk < chunksFor(length)) audit.report(`it lacks chunk ${chunk}`);
    }
  }

  private viewOf(chunk: number): BigInt64Array {
    const { memory, label } = this.object;
    const block = memory.ref(this.linkOf(chunk));
    memory.assertInHeap(block, chunkLength(chunk) * ELEMENT_BYTES, `a chunk of ${label}`);
    return new BigInt64Array(memory.f64.buffer, block, chunkLength(chunk));
  }

  private linkOf(chunk: number): number {
    return this.object.body + Vector.chunks + chunk * 4;
  }
}

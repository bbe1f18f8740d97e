import { ShmError } from '@shmkit/native';
import type { PoolCore } from './core.js';
import { REF_BYTES } from './file/layout.js';
import { BLOCK_HEADER_BYTES, blockSize, blockTag, Tag } from './heap/layout.js';
import { deletedRoots, findRoot, namedRoots } from './objects/directory.js';
import { type Audit, kindNamed } from './objects/kinds.js';
import { layoutBlocks } from './objects/layout-table.js';
import { Root, rootTag } from './objects/layout.js';
import { SharedObject } from './objects/shared-object.js';

const MAX_PROBLEMS = 100;

class TooManyProblems extends Error {}

/** The blocks in use that nothing has been seen to refer to, as one bit for each 8 bytes. */
class Unreached {
  private readonly bits: Uint8Array;

  constructor(heapEnd: number) {
    this.bits = new Uint8Array(Math.floor(heapEnd / REF_BYTES / 8) + 1);
  }

  add(block: number): void {
    this.bits[Math.floor(block / 64)] |= 1 << ((block / REF_BYTES) % 8);
  }

  /** Says whether it was there. */
  take(block: number): boolean {
    const byte = Math.floor(block / 64);
    const mask = 1 << ((block / REF_BYTES) % 8);
    if (block % REF_BYTES !== 0 || (this.bits[byte] & mask) === 0) return false;
    this.bits[byte] ^= mask;
    return true;
  }
}

/** One pass over a pool, under its lock. */
class Verification {
  private readonly unreached: Unreached;
  private readonly bytesByTag = new Map<number, number>();
  /** Blocks with these tags need no reference that we can follow. */
  private readonly opaqueTags = new Set<number>([Tag.raw]);
  private readonly labels = new Map<number, string>();

  constructor(
    private readonly core: PoolCore,
    private readonly report: (problem: string) => void,
  ) {
    this.unreached = new Unreached(core.heap.end);
  }

  run(): void {
    const { memory, heap } = this.core;
    this.countBlocks();
    this.guarded('', () => heap.allocator.verify(heap.blocks(), this.report));
    for (const root of namedRoots(memory)) this.guarded('', () => this.checkObject(root, false));
    for (const root of deletedRoots(memory)) this.guarded('', () => this.checkObject(root, true));
    this.findLeaks();
  }

  private countBlocks(): void {
    const { memory, heap } = this.core;
    let usedBytes = 0;
    for (const block of heap.blocks()) {
      const tag = blockTag(memory, block);
      if (tag === Tag.free || tag === Tag.end) continue;
      const size = blockSize(memory, block);
      this.unreached.add(block);
      this.bytesByTag.set(tag, (this.bytesByTag.get(tag) ?? 0) + size);
      usedBytes += size;
    }
    if (usedBytes !== heap.usedBytes) {
      this.report(
        `the pool counts ${heap.usedBytes} bytes in use, but its blocks hold ${usedBytes}`,
      );
    }
  }

  private checkObject(root: number, deleted: boolean): void {
    const { memory } = this.core;
    const object = new SharedObject(this.core, root);
    const { label, dataTag, dataBytes, description } = object;
    const report = (problem: string): void => this.report(`${label}: ${problem}`);
    const reach = (tag: number, block: number, byteLength = 0): boolean => {
      const fits = blockSize(memory, block) - BLOCK_HEADER_BYTES >= byteLength;
      if (fits && blockTag(memory, block) === tag && this.unreached.take(block)) return true;
      report(`it refers to ${block} twice, or that is not a block of its own of the right size`);
      return false;
    };
    this.labels.set(dataTag, label);
    for (const block of [root, ...layoutBlocks(memory, root)]) reach(rootTag(root), block);
    const heldBytes = this.bytesByTag.get(dataTag) ?? 0;
    if (heldBytes !== dataBytes) report(`it counts ${dataBytes} bytes but holds ${heldBytes}`);
    if (memory.i32[(root + Root.version) / 4] & 1) report('it is marked as being changed');
    const markedDeleted = memory.i32[(root + Root.isDeleted) / 4] !== 0;
    if (markedDeleted !== deleted) return report('it is wrong about having been deleted');
    if (!deleted && findRoot(memory, description.name) !== root)
      report('its name does not find it');
    const kind = kindNamed(description.kind);
    if (deleted || kind?.version !== description.kindVersion) {
      this.opaqueTags.add(dataTag);
      return;
    }
    const audit: Audit = { report, reach: (block, length) => reach(dataTag, block, length) };
    this.guarded(`${label}: `, () => kind.verify(object, audit));
  }

  private findLeaks(): void {
    const { memory, heap } = this.core;
    const leaks = new Map<number, { count: number; first: number }>();
    for (const block of heap.blocks()) {
      const tag = blockTag(memory, block);
      if (this.opaqueTags.has(tag) || !this.unreached.take(block)) continue;
      const leak = leaks.get(tag) ?? { count: 0, first: block };
      leaks.set(tag, leak);
      leak.count++;
    }
    for (const [tag, { count, first }] of leaks) {
      const owner = this.labels.get(tag) ?? 'no object';
      this.report(`${count} leaked block(s) belong to ${owner}, the first at ${first}`);
    }
  }

  /** Damage may make a check throw anything. That is a finding, and the other checks go on. */
  private guarded(prefix: string, check: () => void): void {
    try {
      check();
    } catch (error) {
      if (error instanceof TooManyProblems) throw error;
      this.report(prefix + (error instanceof Error ? error.message : String(error)));
    }
  }
}

export function verifyPool(core: PoolCore): string[] {
  core.assertNoTransaction('verify()');
  const problems: string[] = [];
  const report = (problem: string): void => {
    if (problems.push(problem) >= MAX_PROBLEMS) throw new TooManyProblems();
  };
  try {
    core.collectDeleted();
    core.transactor.write(() => new Verification(core, report).run());
  } catch (error) {
    if (error instanceof ShmError && error.code === 'ERR_SHM_CORRUPT') problems.push(error.message);
    else if (!(error instanceof TooManyProblems)) throw error;
  }
  return problems;
}

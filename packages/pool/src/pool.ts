import { types } from 'node:util';
import { type OpenOptions, Segment, ShmError } from '@shmkit/native';
import { checkOptions, describeValue } from '@shmkit/native/internal';
import { POOL_OPTION_KEYS, PoolCore } from './core.js';
import { type PoolOptions, unlinkPoolFile } from './file/open.js';
import { allocateRaw, freeRaw, reallocateRaw, viewRaw } from './heap/raw-blocks.js';
import { objectsOf, type PoolInfo, poolInfo } from './info.js';
import { checkName, findRoot, unlinkRoot } from './objects/directory.js';
import { Handle } from './objects/handle.js';
import { verifyPool } from './verify.js';

const cores = new WeakMap<Pool, PoolCore>();

/** The inside of a pool that a user passed in. */
export function coreOf(pool: Pool): PoolCore {
  const core = cores.get(pool);
  if (core) return core;
  const isOtherCopy = typeof (pool as Partial<Pool> | undefined)?.transaction === 'function';
  throw new ShmError(
    'ERR_SHM_INVALID_ARGUMENT',
    isOtherCopy
      ? 'This Pool comes from another installed copy of @shmkit/pool. Open the pool with the copy that this package uses, or run npm dedupe.'
      : `Expected a Pool from Pool.open(), but got ${describeValue(pool)}.`,
  );
}

function notSynchronous(): ShmError {
  return new ShmError(
    'ERR_SHM_INVALID_ARGUMENT',
    'A transaction takes a synchronous function: it holds the write lock, so it cannot await. Do the asynchronous work first.',
  );
}

/** Calls a user's function that runs under the write lock, and refuses an asynchronous one. */
export function callSynchronous<A extends unknown[], R>(work: (...args: A) => R, ...args: A): R {
  if (typeof work !== 'function' || types.isAsyncFunction(work)) throw notSynchronous();
  const result = work(...args);
  if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function') {
    throw notSynchronous();
  }
  return result;
}

/** A growing piece of shared memory that holds named structures, and stays sound through kills. */
export class Pool extends Handle {
  readonly #core: PoolCore;

  private constructor(name: string, core: PoolCore) {
    super(name, core);
    this.#core = core;
    cores.set(this, core);
  }

  /** Opens the pool, or creates it. It opens the pool behind an exchange too. */
  static open(name: string, options: PoolOptions = {}): Pool {
    checkOptions('Pool.open options', options, POOL_OPTION_KEYS);
    return new Pool(name, PoolCore.open(name, options));
  }

  /** Whether a file of this name exists. */
  static exists(name: string, options: Pick<OpenOptions, 'directory'> = {}): boolean {
    return Segment.exists(name, options);
  }

  /**
   * Removes the name of a pool or an exchange; false when there was none. Open handles go on
   * working, and the memory is released when the last one closes. Any other file is refused.
   */
  static unlink(name: string, options: Pick<OpenOptions, 'directory'> = {}): boolean {
    checkOptions('Pool.unlink options', options, ['directory']);
    return unlinkPoolFile(name, options.directory);
  }

  /** The pool's file. */
  get path(): string {
    return this.#core.path;
  }

  /** False once the name has been removed, or leads to another pool. */
  get isLinked(): boolean {
    return this.#core.segment.isLinked;
  }

  /**
   * Runs `work` so that its changes to this pool's growable structures happen together. A throw or a
   * kill undoes them all, and no other handle sees them early. Transactions nest.
   */
  transaction<R>(work: () => R extends PromiseLike<unknown> ? never : R): R {
    return this.#core.transactor.write(() => callSynchronous(work));
  }

  /** The names of the pool's objects, sorted. */
  list(): string[] {
    return this.#core.transactor.write(() => objectsOf(this.#core).map(({ name }) => name));
  }

  /** Whether the pool has an object of this name. */
  has(name: string): boolean {
    const { transactor, memory } = this.#core;
    checkName("An object's name", name);
    return transactor.write(() => findRoot(memory, name) !== undefined);
  }

  /** Deletes an object and frees its memory; false when there was none. Handles on it then throw. */
  delete(name: string): boolean {
    const core = this.#core;
    checkName("An object's name", name);
    core.assertNoTransaction('Deleting an object');
    const root = core.transactor.write(() => {
      const found = findRoot(core.memory, name);
      if (found !== undefined) unlinkRoot(core.memory, core.transactor, name, found);
      return found;
    });
    if (root === undefined) return false;
    for (const object of core.attachments.local(root)) object.close('delete');
    return true;
  }

  /** Sizes, objects and participants. */
  info(): PoolInfo {
    return poolInfo(this.#core);
  }

  /**
   * The problems found, at most 100; `[]` when the pool is sound. It checks the allocator, looks for
   * leaks, and checks the inside of every structure whose module this thread has imported.
   */
  verify(): string[] {
    return verifyPool(this.#core);
  }

  /** Writes the pool to its disk, between transactions. On `/dev/shm` there is nothing to write. */
  sync(): void {
    this.#core.sync();
  }

  /**
   * Allocates zeroed bytes and returns their offset, a multiple of 8 that means the same in every
   * process. They stay until freed: store the offset in the same transaction, so that a kill cannot lose it.
   */
  allocate(byteLength: number): number {
    return allocateRaw(this.#core, byteLength);
  }

  /** Resizes a block, keeping its bytes and zeroing new ones. Returns its offset, which may be new. */
  reallocate(offset: number, byteLength: number): number {
    return reallocateRaw(this.#core, offset, byteLength);
  }

  /** Frees a block. Throws for an offset that is not that of a live block. */
  free(offset: number): void {
    freeRaw(this.#core, offset);
  }

  /**
   * A block's bytes, in place. Writes through it are seen at once and are no part of a transaction.
   * Do not use it after the block is freed or moved. It is empty once the pool is closed.
   */
  view(offset: number): Uint8Array {
    return viewRaw(this.#core, offset);
  }
}

import { Segment, ShmError } from '@shmkit/native';
import { checkDuration, fileMode, OPEN_OPTION_KEYS } from '@shmkit/native/internal';
import { type Identity, readIdentity } from './file/identity.js';
import { Chore, Header } from './file/layout.js';
import { type Backing, Memory } from './file/memory.js';
import { LentViews } from './file/lent-views.js';
import { openPoolFile, type PoolOptions } from './file/open.js';
import { Heap } from './heap/heap.js';
import { Bystander } from './inspect/bystander.js';
import { Attachments } from './objects/attachments.js';
import { Participants } from './participants/participants.js';
import { Collector } from './transaction/collector.js';
import { Journal } from './transaction/journal.js';
import { unlessLockBusy } from './transaction/lock-mode.js';
import { Transactor } from './transaction/transactor.js';
import { WriteLock } from './transaction/write-lock.js';
import { bellPrefix } from './waiting/bell-files.js';
import { Waker } from './waiting/waker.js';

const DEFAULT_LOCK_TIMEOUT_MS = 10_000;

export const POOL_OPTION_KEYS: readonly string[] = [
  ...OPEN_OPTION_KEYS,
  'size',
  'maxSize',
  'allocator',
  'lockTimeoutMs',
];

/** One participant in a pool: the parts behind a `Pool` or an exchange, wired together. */
export class PoolCore {
  readonly path: string;
  readonly identity: Identity;
  readonly memory: Memory;
  readonly lentViews: LentViews;
  readonly participants: Participants;
  readonly waker: Waker;
  readonly lock: WriteLock;
  readonly heap: Heap;
  readonly attachments: Attachments;
  readonly transactor: Transactor;
  closed = false;

  /** With a `purpose`, a file made for another is refused. */
  static open(name: string, options: PoolOptions, purpose?: string): PoolCore {
    const { lockTimeoutMs = DEFAULT_LOCK_TIMEOUT_MS } = options;
    checkDuration('lockTimeoutMs', lockTimeoutMs);
    const segment = openPoolFile(name, options, purpose);
    try {
      return new PoolCore(segment, lockTimeoutMs);
    } catch (error) {
      segment.close();
      throw error;
    }
  }

  /** Over a read-only segment it only looks on. Over any other `Backing` it is alone with a private copy. */
  constructor(
    private readonly backing: Segment | Backing,
    lockTimeoutMs: number,
  ) {
    const { path } = backing;
    const segment = backing instanceof Segment ? backing : undefined;
    const permissions = segment ? fileMode(segment) : 0;
    const memory = new Memory(backing);
    memory.refresh();
    this.path = path;
    this.memory = memory;
    this.lentViews = new LentViews(backing);
    this.identity = readIdentity(memory.bytes, memory.byteLength, path);
    const bells = bellPrefix(path, this.identity.id);
    this.participants = new Participants(segment, memory);
    this.waker = new Waker(memory, this.participants, (owner) => bells + owner, permissions);
    this.lock = new WriteLock(path, this.participants, this.waker, lockTimeoutMs);
    const journal = new Journal(memory);
    this.heap = new Heap(path, this.identity, memory, journal);
    this.attachments = new Attachments(memory, this.participants);
    const collector = new Collector(memory, journal, this.heap, this.attachments);
    const Runner = segment?.readOnly ? Bystander : Transactor;
    this.transactor = new Runner(memory, this.lock, journal, this.heap, collector);
  }

  get segment(): Segment {
    if (this.backing instanceof Segment) return this.backing;
    throw new ShmError('ERR_SHM_STATE', `A private copy of ${this.path} has no file.`);
  }

  assertOpen(): void {
    if (this.closed) throw this.closedError();
  }

  /** `action` begins a sentence: "Deleting an object". */
  assertNoTransaction(action: string): void {
    this.assertOpen();
    if (this.transactor.depth === 0) return;
    throw new ShmError(
      'ERR_SHM_STATE',
      `${action} is not possible inside a transaction on ${this.path}. Do it before or after.`,
    );
  }

  /** Frees the deleted objects that their last holders have since left, unless that means waiting. */
  collectDeleted(): void {
    if (this.memory.ref(Header.firstDeleted) === 0 || this.transactor.depth > 0) return;
    unlessLockBusy(() =>
      this.transactor.write(() => this.transactor.addChore(Chore.retireObjects)),
    );
  }

  /** Writes the file to its disk, between transactions. */
  sync(): void {
    this.assertNoTransaction('sync()');
    this.transactor.write(() => this.segment.sync());
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    try {
      this.transactor.abort();
      for (const object of this.attachments.local()) object.close();
    } finally {
      this.transactor.close(() => this.closedError());
      this.waker.close();
      this.participants.close();
      if (this.backing instanceof Segment) this.backing.close();
    }
  }

  private closedError(): ShmError {
    return new ShmError('ERR_SHM_CLOSED', `This handle on ${this.path} is closed. Open a new one.`);
  }
}

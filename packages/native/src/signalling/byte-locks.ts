import { checkInteger } from '../arguments.js';
import { BYTE_LOCKS_START, MAX_BYTE_LOCK_INDEX } from '../segment/layout.js';
import { Segment } from '../segment/segment.js';
import { LockType, OpenFlag } from '../system/binding.js';
import { closedError, type File } from '../system/file.js';

/** Keeps the descriptors from the collector: a forgotten holder is still a live one. */
const openFiles = new Set<File>();

/** Numbered locks on a segment's file. They last until `close`, or the end of the process or worker. */
export class ByteLocks {
  private constructor(private readonly file: File) {
    openFiles.add(file);
  }

  /** The result is independent of `segment`, and of every other `ByteLocks` in this process. */
  static open(segment: Segment): ByteLocks {
    const flags = segment.readOnly ? OpenFlag.read : OpenFlag.write;
    return new ByteLocks(Segment.fileOf(segment).reopen(flags));
  }

  /** False when another holds the lock. Taking one's own lock again succeeds. */
  tryLock(index: number): boolean {
    return this.file.tryLock(LockType.exclusive, this.offsetOf(index), 1);
  }

  unlock(index: number): void {
    this.file.tryLock(LockType.unlocked, this.offsetOf(index), 1);
  }

  /** Whether any other `ByteLocks` holds the lock. */
  isHeld(index: number): boolean {
    return this.file.findLock(this.offsetOf(index), 1) !== LockType.unlocked;
  }

  close(): void {
    openFiles.delete(this.file);
    this.file.close();
  }

  private offsetOf(index: number): number {
    if (this.file.fd < 0) throw closedError(this.file.path);
    return BYTE_LOCKS_START + checkInteger('The lock index', index, 0, MAX_BYTE_LOCK_INDEX);
  }
}

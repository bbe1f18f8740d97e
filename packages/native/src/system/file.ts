import { constants, unlinkSync } from 'node:fs';
import { quote } from '../arguments.js';
import { ShmError } from '../errors.js';
import { native, OpenFlag } from './binding.js';
import { checked, errno, ifPresent, systemError } from './system-error.js';

export interface FileStatus {
  size: number;
  allocatedBytes: number;
  mode: number;
  uid: number;
}

const output = new Float64Array(4);

// Locks are left alone: a mapping of the file holds them for as long as it has views.
const forgotten = new FinalizationRegistry<number>((fd) => native().close(fd, false));

/** An open descriptor. It also closes when it is collected, and when its thread ends. */
export class File {
  /** `fd` is -1 after `close`, so that a late call cannot reach whatever reuses the number. */
  constructor(
    public fd: number,
    readonly path: string,
  ) {
    forgotten.register(this, fd, this);
  }

  static open(path: string, flags: number): File {
    return new File(checked(native().open(path, flags), 'open', path), path);
  }

  static openIfPresent(path: string, flags: number): File | undefined {
    const fd = native().open(path, flags);
    return fd === -errno.ENOENT ? undefined : new File(checked(fd, 'open', path), path);
  }

  /** A path to this very file, whatever has become of its name. It needs /proc. */
  get procPath(): string {
    return `/proc/self/fd/${this.fd}`;
  }

  /** Whether `path` still leads to this file. */
  get isLinked(): boolean {
    return checked(native().isSameFile(this.fd, this.path), 'look up', this.path) === 1;
  }

  /** The same file through a new description, which has locks of its own. */
  reopen(flags: number): File {
    const fd = native().open(this.procPath, flags | OpenFlag.followLinks);
    if (fd !== -errno.ENOENT) return new File(checked(fd, 'open', this.path), this.path);
    const file = File.open(this.path, flags);
    if (file.isLinked && this.isLinked) return file;
    file.close();
    throw systemError(-errno.ENOENT, 'open', this.path);
  }

  status(): FileStatus {
    return statusOf(this.fd, this.path);
  }

  changeMode(mode: number): void {
    checked(native().changeMode(this.fd, mode), 'set the mode of', this.path);
  }

  /** The first `length` bytes, or all of a shorter file. */
  readStart(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, checked(native().readStart(this.fd, bytes), 'read', this.path));
  }

  sync(): void {
    checked(native().syncFile(this.fd), 'sync', this.path);
  }

  /** Takes, changes or drops a lock. False when another description's lock is in the way. */
  tryLock(type: number, start: number, length: number): boolean {
    return checked(native().tryLock(this.fd, type, start, length), 'lock', this.path) === 1;
  }

  /** The type of another description's lock in the range. `found` gets its start and length. */
  findLock(start: number, length: number, found?: Float64Array): number {
    const type = found
      ? native().findLock(this.fd, start, length, found)
      : native().findLock(this.fd, start, length);
    return checked(type, 'read the locks of', this.path);
  }

  close(): void {
    if (this.fd < 0) return;
    forgotten.unregister(this);
    native().close(this.fd, true);
    this.fd = -1;
  }
}

export function statusOf(fd: number, path: string): FileStatus {
  checked(native().stat(fd, output), 'look up', path);
  return { size: output[0], allocatedBytes: output[1], mode: output[2], uid: output[3] };
}

export function isFifo({ mode }: FileStatus): boolean {
  return (mode & constants.S_IFMT) === constants.S_IFIFO;
}

export function checkRegular({ mode }: FileStatus, path: string): void {
  if ((mode & constants.S_IFMT) === constants.S_IFREG) return;
  throw new ShmError('ERR_SHM_FOREIGN', `Cannot map ${quote(path)}: it is not a regular file.`);
}

/** Removes a name. False when there was none. */
export function removeName(path: string): boolean {
  return ifPresent('remove', path, () => (unlinkSync(path), true)) ?? false;
}

export function closedError(path: string): ShmError {
  return new ShmError('ERR_SHM_CLOSED', `The handle to ${quote(path)} is closed.`);
}

// Both ends open the FIFO for reading and writing. The listener then never sees a hang-up, and a
// ringer never gets SIGPIPE.
import { quote } from '../arguments.js';
import { hasCode, ShmError } from '../errors.js';
import { native, OpenFlag, type WatcherHandle } from '../system/binding.js';
import { closedError, File, isFifo, removeName } from '../system/file.js';
import { checked, systemError } from '../system/system-error.js';

/** A worker can be terminated only while it runs JavaScript, so no system call blocks for longer. */
const SLICE_MS = 100;
/** Bun exports libuv's names, but aborts when they are called. */
const HAS_LIBUV = !process.versions.bun && !process.versions.deno;

function openFifo(path: string): File | undefined {
  let file: File | undefined;
  try {
    file = File.openIfPresent(path, OpenFlag.write);
  } catch (error) {
    if (!hasCode(error, 'ERR_SHM_FOREIGN')) throw error;
  }
  if (file && isFifo(file.status())) return file;
  file?.close();
  return undefined;
}

function replaceFifo(path: string, mode: number): File {
  try {
    removeName(path);
  } catch (error) {
    // In a sticky directory only its owner can remove the FIFO that another user left. Where the
    // mode shares it between users anyway, it serves as well as a new one.
    const file = mode & 0o066 ? openFifo(path) : undefined;
    if (file && (file.status().mode & 0o777) === mode) return file;
    file?.close();
    throw error;
  }
  checked(native().makeFifo(path), 'create', path);
  let file: File | undefined;
  try {
    file = openFifo(path);
    if (!file) throw new ShmError('ERR_SHM_FOREIGN', `${quote(path)} was replaced as it was made.`);
    file.changeMode(mode);
    return file;
  } catch (error) {
    file?.close();
    removeName(path);
    throw error;
  }
}

/** The listening end of a wake-up channel. Rings are kept until heard, and several count as one. */
export class Doorbell {
  private watcher: WatcherHandle | undefined;
  private onRing: (() => void) | undefined;

  private constructor(private readonly file: File) {}

  /** Makes a FIFO with exactly `mode`, in place of whatever is at `path`. */
  static create(path: string, mode: number): Doorbell {
    return new Doorbell(replaceFifo(path, mode));
  }

  /** Blocks until one of them is rung, for `timeoutMs` at most, and says which were. It may return early. */
  static waitForAnySync(doorbells: readonly Doorbell[], timeoutMs: number): boolean[] {
    const fds = Int32Array.from(doorbells, (doorbell) => doorbell.descriptor());
    const result = native().waitForAny(fds, timeoutMs > 0 ? Math.min(timeoutMs, SLICE_MS) : 0);
    checked(result, 'wait on', doorbells[0].file.path);
    return Array.from(fds, Boolean);
  }

  /**
   * Calls `onRing` from the event loop after rings, in place of any earlier callback. It does not
   * keep the process alive, and does not hear the rings that `waitSync` takes.
   */
  watch(onRing: () => void): void {
    const fd = this.descriptor();
    this.onRing = onRing;
    if (this.watcher) return;
    const watcher = native().watch(fd, () => this.notify(), HAS_LIBUV);
    if (typeof watcher === 'number') throw systemError(watcher, 'watch', this.file.path);
    this.watcher = watcher;
  }

  /** Blocks until a ring (true) or for `timeoutMs` (false), which may be a fraction or Infinity. */
  waitSync(timeoutMs: number): boolean {
    const fd = this.descriptor();
    const deadline = performance.now() + timeoutMs;
    let leftMs = timeoutMs > 0 ? timeoutMs : 0;
    do {
      const result = native().wait(fd, Math.min(leftMs, SLICE_MS));
      if (checked(result, 'wait on', this.file.path) === 1) return true;
      leftMs = deadline - performance.now();
    } while (leftMs > 0);
    return false;
  }

  /** Stops listening and removes the FIFO, unless another has replaced it. */
  close(): void {
    if (this.file.fd < 0) return;
    if (this.watcher) native().unwatch(this.watcher);
    this.watcher = this.onRing = undefined;
    try {
      if (this.file.isLinked) removeName(this.file.path);
    } catch (error) {
      if (!hasCode(error, 'ERR_SHM_PERMISSION')) throw error;
    } finally {
      this.file.close();
    }
  }

  private descriptor(): number {
    if (this.file.fd < 0) throw closedError(this.file.path);
    return this.file.fd;
  }

  private notify(): void {
    try {
      this.onRing?.();
    } catch (error) {
      // The addon has nobody to hand it to: make it an ordinary uncaught exception.
      process.nextTick(() => {
        throw error;
      });
    }
  }
}

/** The ringing end of a {@link Doorbell}. */
export class BellPull {
  private constructor(private readonly file: File) {}

  /** Undefined when `path` is missing, a symbolic link or not a FIFO. */
  static open(path: string): BellPull | undefined {
    const file = openFifo(path);
    return file && new BellPull(file);
  }

  /** Never blocks or throws, even when the listener is gone or this end is closed. */
  ring(): void {
    native().ring(this.file.fd);
  }

  close(): void {
    this.file.close();
  }
}

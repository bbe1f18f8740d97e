import { dirname } from 'node:path';
import { checkInteger, checkOptions, quote } from '../arguments.js';
import { hasCode, ShmError } from '../errors.js';
import { OpenFlag } from '../system/binding.js';
import { closedError, File, removeName } from '../system/file.js';
import { checkBufferLimit, type Mapping } from '../system/mapping.js';
import { onExit } from '../system/on-exit.js';
import { allocate, fillHoles } from '../system/storage.js';
import type { WaitOptions } from '../wait-options.js';
import { countOtherHolders, detach, removeIfUnheld } from './attachment.js';
import type { FileFormat } from './format.js';
import { isMissingOrEmpty, isPresent, listNames } from './listing.js';
import { resolveDirectory, resolvePath } from './names.js';
import { type OpenFile, openFile } from './open-file.js';
import type { OpenOptions, OpenRequest } from './options.js';
import { checkRawSize, parseSegmentOptions, rawFormat, type SegmentOptions } from './raw-format.js';
import { waitForName } from './wait-for-name.js';

/** Named bytes that processes share: the file `<directory>/<name>`, mapped whole, with no header. */
export class Segment {
  readonly name: string;
  /** The absolute path of the file. */
  readonly path: string;
  readonly readOnly: boolean;
  /** The most this handle can cover: less than was asked for if the runtime or system sets a limit. */
  readonly maxSize: number;
  readonly #opened: OpenFile;
  readonly #format: FileFormat;
  readonly #cancelExit: (() => void) | undefined;
  #buffer: ArrayBuffer;
  #size: number;
  #closed = false;

  private constructor(request: OpenRequest, format: FileFormat) {
    this.#opened = openFile(request, format);
    this.#format = format;
    this.#buffer = this.#opened.buffer;
    this.#size = this.#buffer.byteLength;
    this.name = request.name;
    this.path = request.path;
    this.readOnly = request.readOnly;
    this.maxSize = this.#opened.mapping.capacity;
    // Only the name goes at exit: later 'exit' listeners may still use the memory.
    if (this.#opened.lifetime === 'last-close') this.#cancelExit = onExit(() => this.#leave());
  }

  /** Opens a segment, or creates it filled with zeroes. Any number of processes may race to. */
  static open(name: string, options: SegmentOptions = {}): Segment {
    const { request, size, maxSize } = parseSegmentOptions(name, options);
    const segment = new Segment(request, rawFormat(size, maxSize));
    try {
      checkRawSize(segment.path, segment.size, size, maxSize ?? Infinity);
    } catch (error) {
      segment.close();
      throw error;
    }
    return segment;
  }

  /** Whether the name is in use. A last-close segment whose holders are all dead is not. */
  static exists(name: string, options: Pick<OpenOptions, 'directory'> = {}): boolean {
    checkOptions('The options of Segment.exists', options, ['directory']);
    return isPresent(resolvePath(name, options.directory));
  }

  /** Removes a name; open handles keep their memory. False when there was no such name. */
  static unlink(name: string, options: Pick<OpenOptions, 'directory'> = {}): boolean {
    checkOptions('The options of Segment.unlink', options, ['directory']);
    return removeName(resolvePath(name, options.directory));
  }

  /** The names in the directory, sorted. Pools and other programs' files are among them. */
  static list(options: Pick<OpenOptions, 'directory'> = {}): string[] {
    checkOptions('The options of Segment.list', options, ['directory']);
    return listNames(resolveDirectory(options.directory));
  }

  /** Waits until another handle has created the segment, and opens it. */
  static async waitFor(
    name: string,
    options: Omit<SegmentOptions, 'create' | 'permissions' | 'lifetime'> & WaitOptions = {},
  ): Promise<Segment> {
    const keys = [
      'timeoutMs',
      'signal',
      'directory',
      'trustedOwners',
      'size',
      'maxSize',
      'readOnly',
    ];
    checkOptions('The options of Segment.waitFor', options, keys);
    const { timeoutMs, signal, ...rest } = options;
    const path = resolvePath(name, rest.directory);
    const openOptions = { ...rest, directory: dirname(path), create: 'never' } as const;
    parseSegmentOptions(name, openOptions);
    return waitForName(path, { timeoutMs, signal }, () => {
      // A C program creates its file first, and gives it a size afterwards.
      if (isMissingOrEmpty(path)) return undefined;
      try {
        return Segment.open(name, openOptions);
      } catch (error) {
        if (hasCode(error, 'ERR_SHM_NOT_FOUND')) return undefined;
        throw error;
      }
    });
  }

  /** All the bytes. Growth gives a new buffer over the same memory; `close` detaches them all. */
  get buffer(): ArrayBuffer {
    this.#checkOpen();
    return this.#buffer;
  }

  /** The length of `buffer` in bytes; 0 once closed. */
  get size(): number {
    return this.#size;
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** Whether the name still leads to this memory: false after it is removed or replaced. */
  get isLinked(): boolean {
    return this.#checkOpen().isLinked;
  }

  /** How many handles are open in live processes, this one included. */
  get attachedCount(): number {
    return countOtherHolders(this.#checkOpen()) + 1;
  }

  /** Makes the segment at least `size` bytes long. On failure it stays as it was. */
  grow(size: number): void {
    const file = this.#checkOpen();
    checkInteger('size', size, 0, Number.MAX_SAFE_INTEGER);
    if (this.readOnly) {
      throw new ShmError('ERR_SHM_STATE', `Cannot grow ${quote(this.path)}: it is open read-only.`);
    }
    if (size <= this.#size) return;
    this.#checkFits(size);
    allocate(file, this.#size, size - this.#size);
    this.#cover(size);
  }

  /** Picks up growth by other handles. True when `buffer` has changed. */
  refresh(): boolean {
    const file = this.#checkOpen();
    const status = file.status();
    const known = this.#size;
    if (status.size === known) return false;
    if (status.size < known) {
      this.close();
      throw new ShmError(
        'ERR_SHM_CORRUPT',
        `Another program cut ${quote(this.path)} from ${known} to ${status.size} bytes. ` +
          'The handle has been closed.',
      );
    }
    this.#checkFits(status.size);
    fillHoles(file, status, { start: known, length: status.size - known, readOnly: this.readOnly });
    this.#cover(status.size);
    return true;
  }

  /** Blocks until the bytes and the name are on disk. It changes nothing on tmpfs. */
  sync(): void {
    const file = this.#checkOpen();
    this.#opened.mapping.sync();
    file.sync();
    const directory = File.openIfPresent(dirname(this.path), OpenFlag.followLinks);
    try {
      directory?.sync();
    } finally {
      directory?.close();
    }
  }

  /** Detaches every buffer, so that old views are empty. Closing twice does nothing. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#size = 0;
    this.#cancelExit?.();
    this.#opened.mapping.close();
    try {
      if (this.#opened.lifetime === 'last-close') this.#leave();
    } finally {
      this.#opened.file.close();
    }
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  static openFormatted(request: OpenRequest, format: FileFormat): Segment {
    return new Segment(request, format);
  }

  /** @internal */
  static fileOf(segment: Segment): File {
    return segment.#checkOpen();
  }

  /** @internal */
  static mappingOf(segment: Segment): Mapping {
    return segment.#opened.mapping;
  }

  #checkOpen(): File {
    if (this.#closed) throw closedError(this.path);
    return this.#opened.file;
  }

  #checkFits(size: number): void {
    if (size <= this.maxSize) return;
    const asked = this.#opened.maxSize;
    if (size <= asked) checkBufferLimit(size, this.path);
    const reason =
      size > asked
        ? `maxSize is ${asked}`
        : `only ${this.maxSize} bytes of address space could be reserved. Raise \`ulimit -v\``;
    throw new ShmError(
      'ERR_SHM_LIMIT',
      `Cannot map ${size} bytes of ${quote(this.path)}: ${reason}.`,
    );
  }

  #cover(size: number): void {
    this.#buffer = this.#opened.mapping.expose(size);
    this.#size = size;
  }

  #leave(): void {
    try {
      // Of several that leave at once, the last to detach finds no other holder.
      detach(this.#opened.file);
      removeIfUnheld(this.#opened.file, this.#format);
    } catch (error) {
      // This process may not remove the file. The next opener finds it unheld, and does.
      if (!(error instanceof ShmError)) throw error;
    }
  }
}

import { checkFlag, checkInteger, checkOptions, checkPath, quote } from './arguments.js';
import { ShmError } from './errors.js';
import { native, OpenFlag } from './system/binding.js';
import { checkRegular, closedError, File, statusOf } from './system/file.js';
import { Mapping } from './system/mapping.js';
import { fillHoles } from './system/storage.js';

/** The options of {@link MappedFile.open}. */
export interface MappedFileOptions {
  /** Writes to the buffer then stay private to the handle, and never reach the file. */
  readOnly?: boolean;
  /** The first byte to map; it need not be aligned. Default: 0. */
  offset?: number;
  /** How many bytes to map. Default: up to the end of the file. */
  length?: number;
  /**
   * Leaves the holes of a sparse file without storage. Touching one when the file system is full
   * then kills the process with SIGBUS.
   */
  keepSparse?: boolean;
}

/** An existing file, or any part of one, as an `ArrayBuffer`. */
export class MappedFile {
  /** Where in the file `buffer` starts. */
  readonly offset: number;
  readonly readOnly: boolean;
  readonly #path: string;
  readonly #buffer: ArrayBuffer;
  #mapping: Mapping | undefined;

  private constructor(fd: number, path: string, options: MappedFileOptions) {
    const { offset = 0 } = options;
    const readOnly = checkFlag('readOnly', options.readOnly);
    const keepSparse = checkFlag('keepSparse', options.keepSparse);
    const status = statusOf(fd, path);
    checkRegular(status, path);
    checkInteger(`offset in ${quote(path)}`, offset, 0, status.size);
    const { length = status.size - offset } = options;
    checkInteger(`length from offset ${offset} of ${quote(path)}`, length, 0, status.size - offset);

    const mapping = new Mapping({ fd, path, offset, size: length, maxSize: length, readOnly });
    try {
      if (!keepSparse) fillHoles({ fd, path }, status, { start: offset, length, readOnly });
      this.#buffer = mapping.expose(length);
    } catch (error) {
      mapping.close();
      throw error;
    }
    this.#mapping = mapping;
    this.#path = path;
    this.offset = offset;
    this.readOnly = readOnly;
  }

  /** The size of the system's memory pages in bytes. */
  static get pageSize(): number {
    return native().pageSize();
  }

  /** Maps a file given by path or by descriptor. A descriptor stays yours, to close at any time. */
  static open(file: string | number, options: MappedFileOptions = {}): MappedFile {
    const keys = ['readOnly', 'offset', 'length', 'keepSparse'];
    checkOptions('The options of MappedFile.open', options, keys);
    if (typeof file === 'number') return MappedFile.#openDescriptor(file, options);
    const access = checkFlag('readOnly', options.readOnly) ? OpenFlag.read : OpenFlag.write;
    const opened = File.open(checkPath('The file', file), access | OpenFlag.followLinks);
    try {
      return new MappedFile(opened.fd, file, options);
    } finally {
      opened.close();
    }
  }

  static #openDescriptor(fd: number, options: MappedFileOptions): MappedFile {
    checkInteger('The descriptor', fd, 0, 2 ** 31 - 1);
    try {
      return new MappedFile(fd, `descriptor ${fd}`, options);
    } catch (error) {
      if (!(error instanceof ShmError) || error.code !== 'ERR_SHM_PERMISSION') throw error;
      throw new ShmError(
        'ERR_SHM_PERMISSION',
        `Cannot map descriptor ${fd}: it must be opened with 'r+', or with 'r' for readOnly.`,
        { cause: error.cause },
      );
    }
  }

  /** The mapped bytes. `close` detaches it. */
  get buffer(): ArrayBuffer {
    if (!this.#mapping) throw closedError(this.#path);
    return this.#buffer;
  }

  /** The length of `buffer` in bytes; 0 once closed. */
  get size(): number {
    return this.#mapping ? this.#buffer.byteLength : 0;
  }

  get closed(): boolean {
    return !this.#mapping;
  }

  /** Blocks until the changes are on disk. Other processes see them at once without this. */
  sync(): void {
    if (!this.#mapping) throw closedError(this.#path);
    this.#mapping.sync();
  }

  /** Detaches the buffer, so that old views are empty. Closing twice does nothing. */
  close(): void {
    this.#mapping?.close();
    this.#mapping = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

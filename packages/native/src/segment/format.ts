import type { Lifetime } from './options.js';

/** What a kind of file holds: how to make one, and how to recognise one. */
export interface FileFormat {
  /** The size of a new file. */
  size: number;
  /** The address space to reserve for a new file. */
  maxSize: number;
  /** How much of the file `check` and `removed` are shown. */
  headerBytes: number;
  /** Fills in a new file before its name appears. The creation may still lose a race. */
  initialize(buffer: ArrayBuffer): void;
  /**
   * Throws to refuse an existing file, before that is mapped, locked, changed or removed.
   * `header` is short when the file is.
   */
  check(
    header: Uint8Array,
    fileSize: number,
    path: string,
    mode: number,
  ): { lifetime: Lifetime; maxSize: number };
  /**
   * Deletes the side files of a last-close file that nobody holds or can join any more. It runs
   * just before the name goes, so that a kill in between leaves the job to the next opener.
   */
  removed?(header: Uint8Array, directory: string): void;
}

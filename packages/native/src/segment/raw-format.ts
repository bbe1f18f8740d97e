import { quote } from '../arguments.js';
import { ShmError } from '../errors.js';
import type { FileFormat } from './format.js';
import { LAST_CLOSE_MODE_BIT } from './layout.js';

const DEFAULT_MAX_SIZE = 2 ** 32;

/** The format of a plain segment: any bytes at all, with the lifetime kept in the file's mode. */
export function rawFormat(size: number, maxSize: number | undefined): FileFormat {
  return {
    size,
    maxSize: maxSize ?? Math.max(size, DEFAULT_MAX_SIZE),
    headerBytes: 0,
    initialize() {},
    check(_header, fileSize, _path, mode) {
      return {
        lifetime: mode & LAST_CLOSE_MODE_BIT ? 'last-close' : 'persistent',
        maxSize: maxSize ?? Math.max(fileSize, DEFAULT_MAX_SIZE),
      };
    },
  };
}

/** Refuses an existing file that is outside the bounds asked for. */
export function checkRawSize(path: string, found: number, size: number, maxSize: number): void {
  if (found >= size && found <= maxSize) return;
  throw new ShmError(
    'ERR_SHM_MISMATCH',
    `${quote(path)} holds ${found} bytes, but ` +
      (found < size
        ? `size is ${size}. Open it without a size and call grow(), or unlink it.`
        : `maxSize is ${maxSize}. Raise maxSize.`),
  );
}

import { checkFlag, checkInteger, checkOptions, invalidArgument, quote } from '../arguments.js';
import { ShmError } from '../errors.js';
import { MAX_BYTES } from '../system/mapping.js';
import type { FileFormat } from './format.js';
import { LAST_CLOSE_MODE_BIT } from './layout.js';
import { OPEN_OPTION_KEYS, type OpenOptions, type OpenRequest, toRequest } from './options.js';

/** The options of `Segment.open`. */
export interface SegmentOptions extends OpenOptions {
  /** The size of a new segment, and the least that an existing one may have. Needed to create. */
  size?: number;
  /** How far this handle can grow, or follow growth. It costs only addresses. Default: 4 GiB. */
  maxSize?: number;
  /** Opens an existing segment for reading. Writes to its buffer stay private to the handle. */
  readOnly?: boolean;
}

const SEGMENT_OPTION_KEYS = [...OPEN_OPTION_KEYS, 'size', 'maxSize', 'readOnly'];
const DEFAULT_MAX_SIZE = 2 ** 32;

/** `size` is 0 when none was given. */
export function parseSegmentOptions(
  name: string,
  options: SegmentOptions,
): { request: OpenRequest; size: number; maxSize: number | undefined } {
  checkOptions('The options of Segment.open', options, SEGMENT_OPTION_KEYS);
  const readOnly = checkFlag('readOnly', options.readOnly);
  const request = toRequest(name, options, readOnly);
  const size = options.size === undefined ? 0 : checkInteger('size', options.size, 1, MAX_BYTES);
  const { maxSize } = options;
  if (maxSize !== undefined) checkInteger('maxSize', maxSize, Math.max(size, 1), MAX_BYTES);
  if (readOnly || size === 0) {
    if (options.create !== undefined && options.create !== 'never') {
      const reason = readOnly ? 'readOnly is set' : 'no size is given';
      throw invalidArgument('create', `"never" when ${reason}`, options.create);
    }
    request.create = 'never';
  }
  return { request, size, maxSize };
}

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

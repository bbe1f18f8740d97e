export { ShmError, type ShmErrorCode } from './errors.js';
export { MappedFile, type MappedFileOptions } from './mapped-file.js';
export type { OpenOptions } from './segment/options.js';
export type { SegmentOptions } from './segment/raw-format.js';
export { Segment } from './segment/segment.js';
export type { SyncWaitOptions, WaitOptions } from './wait-options.js';

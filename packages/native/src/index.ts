export { ShmError, type ShmErrorCode } from './errors.js';
export { MappedFile, type MappedFileOptions } from './mapped-file.js';
export type { OpenOptions } from './segment/options.js';
export { Segment, type SegmentOptions } from './segment/segment.js';

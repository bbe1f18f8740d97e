export type { QueueOptions, StreamOptions } from './options.js';
export { QueueReader, QueueWriter } from './queue.js';
export { StreamReader, type StreamValue, StreamWriter } from './stream.js';

// These files have no magic number, so they are recognised by a header that makes sense.
import { ShmError } from '@shmkit/native';
import { checkInteger, type FileFormat, invalidArgument } from '@shmkit/native/internal';
import {
  CHANGED_FLAG,
  MAX_U32,
  QUEUE_HEADER_BYTES,
  QueueWord,
  slotOffset,
  STREAM_HEADER_BYTES,
  StreamType,
  StreamWord,
} from './layout.js';
import type { QueueOptions, StreamOptions } from './options.js';

/** A format whose `size` is 0 when the options do not say enough to create a file. */
export interface WireFormat extends FileFormat {
  /** The options that creating takes. */
  sizeKeys: readonly string[];
}

/** A file that a C++ creator may still be setting up: it names the file first. */
export class UnfinishedFile extends ShmError {}

function notA(kind: string, path: string, unfinished: boolean): ShmError {
  const message = `${JSON.stringify(path)} is not a libsharedmemory version 2 ${kind}.`;
  return new (unfinished ? UnfinishedFile : ShmError)('ERR_SHM_FOREIGN', message);
}

function checkSame(path: string, label: string, found: number, wanted: number | undefined): void {
  if (wanted === undefined || wanted === found) return;
  throw new ShmError(
    'ERR_SHM_MISMATCH',
    `${JSON.stringify(path)} has ${label} ${found}, but ${wanted} was asked for.`,
  );
}

const wordsOf = (header: Uint8Array): Uint32Array => new Uint32Array(header.slice().buffer);

export function streamFormat({ size }: StreamOptions): WireFormat {
  if (size !== undefined) checkInteger('size', size, STREAM_HEADER_BYTES, MAX_U32);
  return {
    sizeKeys: ['size'],
    size: size ?? 0,
    maxSize: size ?? 0,
    headerBytes: STREAM_HEADER_BYTES,
    initialize() {},
    check(header, fileSize, path) {
      if (header.length < STREAM_HEADER_BYTES) throw notA('stream', path, header.length === 0);
      const words = wordsOf(header);
      const type = words[StreamWord.flags] & ~CHANGED_FLAG;
      const isSound =
        Object.values<number>(StreamType).includes(type) &&
        words[StreamWord.lock] <= 1 &&
        words[StreamWord.size] <= fileSize - STREAM_HEADER_BYTES &&
        // Before the first write, which holds the lock, everything is zero.
        (type !== StreamType.none ||
          words[StreamWord.lock] === 1 ||
          words.every((word) => word === 0));
      if (!isSound) throw notA('stream', path, type === StreamType.none);
      checkSame(path, 'size', fileSize, size);
      return { lifetime: 'persistent', maxSize: fileSize };
    },
  };
}

export function queueFormat({ capacity, maxMessageSize }: QueueOptions): WireFormat {
  if (capacity !== undefined) checkInteger('capacity', capacity, 1, MAX_U32);
  if (maxMessageSize !== undefined) checkInteger('maxMessageSize', maxMessageSize, 1, MAX_U32);
  const size = capacity && maxMessageSize ? slotOffset(capacity, maxMessageSize) : 0;
  if (size > MAX_U32) {
    throw invalidArgument('The size from capacity and maxMessageSize', 'under 4 GiB', size);
  }
  return {
    sizeKeys: ['capacity', 'maxMessageSize'],
    size,
    maxSize: size,
    headerBytes: QUEUE_HEADER_BYTES,
    initialize(buffer) {
      const words = new Uint32Array(buffer, 0, QUEUE_HEADER_BYTES / 4);
      words[QueueWord.capacity] = capacity ?? 0;
      words[QueueWord.maxMessageSize] = maxMessageSize ?? 0;
    },
    check(header, fileSize, path) {
      if (header.length < QUEUE_HEADER_BYTES) throw notA('queue', path, header.length === 0);
      const words = wordsOf(header);
      const slots = words[QueueWord.capacity];
      const slotBytes = words[QueueWord.maxMessageSize];
      if (slots === 0 || slotOffset(slots, slotBytes) !== fileSize) {
        throw notA('queue', path, slotBytes === 0);
      }
      checkSame(path, 'capacity', slots, capacity);
      checkSame(path, 'maxMessageSize', slotBytes, maxMessageSize);
      return { lifetime: 'persistent', maxSize: fileSize };
    },
  };
}

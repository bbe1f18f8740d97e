import type { RawMessage } from '@shmkit/exchange/internal';
import { packRecord } from '../stream/entries.js';
import { LENGTH_BYTES } from '../stream/layout.js';
import type { Run } from './batch.js';

/** A source's number, the 16 digits of the largest id and their end, and a length. */
const MAX_HEADER_BYTES = 2 + 17 + 4;

/** Runs as the APPEND script takes them. */
export interface PackedRuns {
  /** For each source, a message that has its layout and its producer. */
  readonly sources: RawMessage[];
  readonly entries: Buffer;
}

function recordBytesOf({ messages, byteLength }: Run): number {
  return byteLength + messages.length * LENGTH_BYTES;
}

export function packRuns(runs: readonly Run[]): PackedRuns {
  const sources: RawMessage[] = [];
  const entries = Buffer.allocUnsafe(
    runs.reduce((sum, run) => sum + MAX_HEADER_BYTES + recordBytesOf(run), 0),
  );
  let offset = 0;
  for (const run of runs) {
    const [first, last] = [run.messages[0], sources.at(-1)];
    if (last?.layout !== first.layout || last.producerId !== first.producerId) sources.push(first);
    offset = entries.writeUInt16LE(sources.length - 1, offset);
    offset += entries.write(`${first.id}\0`, offset, 'latin1');
    offset = entries.writeUInt32LE(recordBytesOf(run), offset);
    for (const { bytes } of run.messages) offset = packRecord(bytes, entries, offset);
  }
  return { sources, entries: entries.subarray(0, offset) };
}

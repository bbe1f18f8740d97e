import type { RawMessage } from '@shmkit/exchange/internal';

/** The records of an entry take at most this many bytes, unless it has only one. */
const ENTRY_BYTES = 64 * 1024;

/** One round trip carries at most so much, which also bounds how long a script keeps Redis busy. */
const BATCH = { records: 16_384, entries: 1024, bytes: 4 * 1024 * 1024 };

/** The records of one entry. */
export interface Run {
  readonly messages: RawMessage[];
  byteLength: number;
}

/** Gathers records into runs. Each producer's runs stay in the order of its records. */
export class Batch {
  readonly runs: Run[] = [];
  private readonly newest = new Map<string, Run>();
  private recordCount = 0;
  private byteLength = 0;

  constructor(private readonly recordsPerEntry: number) {}

  get isFull(): boolean {
    const { recordCount, runs, byteLength } = this;
    return (
      recordCount >= BATCH.records || runs.length >= BATCH.entries || byteLength >= BATCH.bytes
    );
  }

  add(message: RawMessage): void {
    let run = this.newest.get(message.producerId);
    if (run === undefined || !this.continues(run, message)) {
      run = { messages: [], byteLength: 0 };
      this.runs.push(run);
      this.newest.set(message.producerId, run);
    }
    run.messages.push(message);
    run.byteLength += message.bytes.length;
    this.byteLength += message.bytes.length;
    this.recordCount++;
  }

  private continues({ messages, byteLength }: Run, message: RawMessage): boolean {
    return (
      messages.length < this.recordsPerEntry &&
      byteLength + message.bytes.length <= ENTRY_BYTES &&
      message.id === messages[0].id + messages.length &&
      message.layout === messages[0].layout
    );
  }
}

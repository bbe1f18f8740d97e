import { closeSync, ftruncateSync, openSync, readSync, writeSync } from 'node:fs';

/** What an entry says. `value` and `detail` are as its workload defines them. */
export const Note = {
  /** About to add `value`. Until `added`, it may or may not have happened. */
  adding: 1,
  added: 2,
  /** The addition that was announced did not happen. */
  refused: 3,
  /** About to take something. Until `taken` or `nothing`, a value may die with the actor. */
  taking: 4,
  taken: 5,
  nothing: 6,
  acking: 7,
  acked: 8,
  /** Holds `value` units of the resource `detail`. */
  entered: 9,
  leaving: 10,
  /** Has completed one step of its workload. */
  stepped: 11,
  /** From the supervisor: the actor is about to be ended. */
  doomed: 12,
} as const;
export type Note = (typeof Note)[keyof typeof Note];

export interface Entry {
  readonly actor: number;
  readonly note: Note;
  readonly value: number;
  readonly detail: number;
  readonly atMs: number;
}

/** Two u32 and three f64. It divides a page, so that a kill cannot cut an entry short. */
const ENTRY_BYTES = 32;

/** The monotonic clock, which all processes share. */
export function nowMs(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}

/** What everybody did, in one order: an ordinary append-only file that owes nothing to shmkit. */
export class Ledger {
  /** As of the last `catchUp`. */
  entries: Entry[] = [];
  private readonly descriptor: number;
  private readonly entry = Buffer.alloc(ENTRY_BYTES);
  private chunk: Buffer | undefined;

  constructor(readonly path: string) {
    this.descriptor = openSync(path, 'a+', 0o600);
  }

  write(actor: number, note: Note, value = 0, detail = 0): void {
    const { entry } = this;
    entry.writeUInt32LE(actor, 0);
    entry.writeUInt32LE(note, 4);
    entry.writeDoubleLE(value, 8);
    entry.writeDoubleLE(detail, 16);
    entry.writeDoubleLE(nowMs(), 24);
    writeSync(this.descriptor, entry);
  }

  catchUp(): Entry[] {
    const { entries, descriptor } = this;
    const chunk = (this.chunk ??= Buffer.alloc(2 ** 20));
    for (let length = chunk.length; length === chunk.length;) {
      length = readSync(descriptor, chunk, 0, chunk.length, entries.length * ENTRY_BYTES);
      for (let at = 0; at + ENTRY_BYTES <= length; at += ENTRY_BYTES) {
        entries.push({
          actor: chunk.readUInt32LE(at),
          note: chunk.readUInt32LE(at + 4) as Note,
          value: chunk.readDoubleLE(at + 8),
          detail: chunk.readDoubleLE(at + 16),
          atMs: chunk.readDoubleLE(at + 24),
        });
      }
    }
    return entries;
  }

  clear(): void {
    ftruncateSync(this.descriptor);
    this.entries = [];
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

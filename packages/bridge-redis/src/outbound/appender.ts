import { setTimeout as sleep } from 'node:timers/promises';
import { describeValue } from '@shmkit/exchange/internal';
import type { Session } from '../bridge.js';
import type { Argument, Connection, Link } from '../redis/link.js';
import { digestOf } from '../stream/entries.js';
import { layoutsKey } from '../stream/layout.js';
import { APPEND, LAYOUT_MISSING } from '../stream/scripts.js';
import type { Run } from './batch.js';
import { packRuns } from './pack-runs.js';

const MAX_FULL_POLL_MS = 200;
const REPORT_FULL_EVERY_MS = 60_000;

export interface StreamLimits {
  readonly maxEntries: number;
  readonly groups: readonly string[];
}

/** Adds entries to the stream in order, and acknowledges their records once Redis has them. */
export class Appender {
  private readonly link: Link;
  private readonly keys: [stream: string, layouts: string];
  /** By layout, the digests of those that were stored over `connection`. */
  private readonly digests = new Map<string, string>();
  private connection: Connection | undefined;
  private reportedFullMs = -Infinity;

  constructor(
    private readonly session: Session,
    private readonly limits: StreamLimits,
  ) {
    const { stream } = session.settings;
    this.link = session.openLink();
    this.keys = [stream, layoutsKey(stream)];
  }

  /** Creates the groups, and brings a wrong password or key to light before any record is taken. */
  async prepare(): Promise<void> {
    await this.link.run(async (connection) => {
      await connection.send(['HLEN', this.keys[1]]);
      await this.offer(connection, []);
    });
  }

  async append(runs: Run[]): Promise<void> {
    for (let pollMs = 1, wasFull = false; runs.length > 0;) {
      // A full stream is tried with one entry, not sent the whole batch again and again.
      const offered: Run[] = wasFull ? runs.slice(0, 1) : [...runs];
      const count = await this.link.run((connection) => this.offer(connection, offered));
      for (const { messages } of runs.splice(0, count)) {
        for (const message of messages) message.ack();
        this.session.stats.carried += messages.length;
      }
      wasFull = count === 0;
      pollMs = wasFull ? Math.min(pollMs * 2, MAX_FULL_POLL_MS) : 1;
      if (count === offered.length) continue;
      this.reportFull();
      await sleep(pollMs);
    }
  }

  /** Says how many of the runs the stream had room for. */
  private async offer(connection: Connection, runs: readonly Run[]): Promise<number> {
    const { maxEntries, groups } = this.limits;
    if (connection !== this.connection) this.digests.clear();
    this.connection = connection;
    const { sources, entries } = packRuns(runs);
    for (;;) {
      const values: Argument[] = [String(maxEntries), String(groups.length), ...groups];
      for (const { layout, producerId } of sources) {
        values.push(this.digests.get(layout) ?? (await this.store(connection, layout)), producerId);
      }
      values.push(String(runs.length), entries);
      const count = await connection.evaluate<number>(APPEND, this.keys, values);
      if (count !== LAYOUT_MISSING) return count;
      this.digests.clear();
    }
  }

  private async store(connection: Connection, layout: string): Promise<string> {
    const digest = digestOf(layout);
    await connection.send(['HSET', this.keys[1], digest, layout]);
    this.digests.set(layout, digest);
    return digest;
  }

  private reportFull(): void {
    if (performance.now() - this.reportedFullMs < REPORT_FULL_EVERY_MS) return;
    this.reportedFullMs = performance.now();
    this.session.settings.report(
      'full',
      `The stream ${describeValue(this.keys[0])} has reached maxEntries, ${this.limits.maxEntries}. Producers wait until every group has read on.`,
    );
  }
}

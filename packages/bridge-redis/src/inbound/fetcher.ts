import type { RedisSettings } from '../options.js';
import { type Connection, type Link, RedisFailure } from '../redis/link.js';
import type { StoredEntry } from '../stream/entries.js';
import { deadKey, layoutsKey } from '../stream/layout.js';
import { FORGET_MEMBERS } from '../stream/scripts.js';
import { beatMs, type Membership } from './membership.js';

const START = '0-0';
const FORGET_AFTER_CLAIM_TIMES = 10;

/** The stream or the group is not there, or went while a read was waiting. */
const NO_GROUP = /^(NOGROUP|UNBLOCKED)/;

type ReadReply = [[stream: Buffer, entries: StoredEntry[]]] | null;
type ClaimReply = [next: Buffer, entries: (StoredEntry | null)[], deleted?: Buffer[]];

/** Reads for one member: what it held before, then what others have left, then new entries. */
export class Fetcher {
  private connection: Connection | undefined;
  /** How far our own pending entries have been read again; undefined once they all have. */
  private ownCursor: string | undefined;
  private claimCursor = START;
  private nextClaimMs = 0;

  constructor(
    private readonly link: Link,
    private readonly settings: RedisSettings,
    private readonly membership: Membership,
  ) {}

  /** Joins the group, and brings a wrong password or key to light. */
  async prepare(): Promise<void> {
    const { stream } = this.settings;
    await this.withGroup(async (connection) => {
      await connection.send(['HLEN', layoutsKey(stream)]);
      await connection.send(['XLEN', deadKey(stream, this.membership.group)]);
      await this.forgetMembers(connection);
      await connection.send(['XPENDING', stream, this.membership.group]);
    });
  }

  /** Up to `count` entries; none when a beat has passed without any. */
  fetch(count: number): Promise<StoredEntry[]> {
    return this.withGroup(async (connection) => {
      // A reply may have gone down with the last connection, or with the last bridge of this name.
      if (connection !== this.connection) this.ownCursor = START;
      this.connection = connection;
      if (this.ownCursor !== undefined) {
        const entries = await this.read(connection, count, this.ownCursor);
        this.ownCursor = entries.at(-1)?.[0].toString();
        return entries;
      }
      if (performance.now() >= this.nextClaimMs) return this.claim(connection, count);
      return this.read(connection, count, '>');
    });
  }

  private withGroup<T>(task: (connection: Connection) => Promise<T>): Promise<T> {
    const create = ['XGROUP', 'CREATE', this.settings.stream, this.membership.group];
    return this.link.run(async (connection) => {
      try {
        return await task(connection);
      } catch (error) {
        if (!(error instanceof RedisFailure && NO_GROUP.test(error.reply))) throw error;
      }
      await connection.send([...create, START, 'MKSTREAM']).catch((error: RedisFailure) => {
        if (!error.reply.startsWith('BUSYGROUP')) throw error;
      });
      return task(connection);
    });
  }

  private async read(connection: Connection, count: number, from: string): Promise<StoredEntry[]> {
    const { group, member } = this.membership;
    const blockMs = beatMs(this.membership);
    const limits = ['COUNT', String(count), 'BLOCK', String(blockMs)];
    const reply = await connection.send<ReadReply>(
      ['XREADGROUP', 'GROUP', group, member, ...limits, 'STREAMS', this.settings.stream, from],
      blockMs,
    );
    return reply?.[0][1] ?? [];
  }

  private async claim(connection: Connection, count: number): Promise<StoredEntry[]> {
    const { group, member, claimAfterMs } = this.membership;
    const range = [String(claimAfterMs), this.claimCursor, 'COUNT', String(count)];
    const command = ['XAUTOCLAIM', this.settings.stream, group, member, ...range];
    const [next, entries, deleted = []] = await connection.send<ClaimReply>(command);
    this.claimCursor = next.toString();
    if (this.claimCursor === START) {
      this.nextClaimMs = performance.now() + beatMs(this.membership);
      await this.forgetMembers(connection);
    }
    return [
      ...entries.filter((entry) => entry !== null),
      ...deleted.map((id): StoredEntry => [id, null]),
    ];
  }

  private async forgetMembers(connection: Connection): Promise<void> {
    const { group, claimAfterMs } = this.membership;
    const silenceMs = String(claimAfterMs * FORGET_AFTER_CLAIM_TIMES);
    await connection.evaluate(FORGET_MEMBERS, [this.settings.stream], [group, silenceMs]);
  }
}

import { EventEmitter, once } from 'node:events';
import { describeValue } from '@shmkit/exchange/internal';
import type { Session } from '../bridge.js';
import type { Argument, Connection, Link } from '../redis/link.js';
import { describeRun, fieldsOf, packRecords, type Parcel } from '../stream/entries.js';
import { DeadField, deadKey } from '../stream/layout.js';
import { SET_ASIDE, TRIM } from '../stream/scripts.js';
import type { Membership } from './membership.js';

/** A script cannot pass on any number of arguments. Beyond this they are packed like records. */
const MAX_COPIED_FIELDS = 1000;
const MAX_OWED_ACKS = 4096;

interface Aside {
  readonly fields: Argument[];
  readonly recordCount: number;
  readonly message: string;
}

/** The entries that this member holds. Each is acknowledged when its last part has been dealt with. */
export class Settler {
  /** By entry id, how many parts are open. An entry stays until Redis has its acknowledgement. */
  private readonly held = new Map<string, number>();
  private readonly acks: string[] = [];
  private readonly asides: Aside[] = [];
  private readonly progress = new EventEmitter();
  private readonly link: Link;
  private readonly deadKey: string;
  private mustRenew = false;
  private isFlushing = false;

  constructor(
    private readonly session: Session,
    private readonly membership: Membership,
  ) {
    const { settings } = session;
    this.deadKey = deadKey(settings.stream, membership.group);
    this.link = session.openLink({
      ...settings,
      // The reading link announces the connection.
      report: (type, message) => type !== 'connected' && settings.report(type, message),
    });
  }

  /** Brings a refusal to light now. Past this, every failure is waited out. */
  async prepare(): Promise<void> {
    await this.link.run((redis) => redis.evaluate(TRIM, [this.session.settings.stream]));
  }

  holds(entryId: string): boolean {
    return this.held.has(entryId);
  }

  openPart(entryId: string): void {
    this.held.set(entryId, (this.held.get(entryId) ?? 0) + 1);
  }

  closePart(entryId: string): void {
    const open = (this.held.get(entryId) as number) - 1;
    this.held.set(entryId, open);
    if (open > 0) return;
    this.acks.push(entryId);
    this.flushSoon();
  }

  /** Copies records, or a whole entry, to the dead stream before the entry is acknowledged. */
  setAside(entryId: string, content: Parcel | Buffer[], reason: string): void {
    const isWhole = Array.isArray(content);
    const what = `${isWhole ? '' : `${describeRun(content)} in `}entry ${entryId}`;
    const own = isWhole ? content : fieldsOf(content);
    const copy =
      isWhole && own.length > MAX_COPIED_FIELDS ? [DeadField.packed, packRecords(content)] : own;
    this.asides.push({
      fields: [DeadField.reason, reason, DeadField.entry, entryId, ...copy],
      recordCount: isWhole ? 1 : content.records.length,
      message: `Moved ${what} to ${describeValue(this.deadKey)}. ${reason}`,
    });
    this.flushSoon();
  }

  /** Tells Redis that we are still at work on what we hold, so that no other member claims it. */
  renew(): void {
    if (this.held.size === 0) return;
    this.mustRenew = true;
    this.flushSoon();
  }

  /** Keeps what we owe to Redis from piling up while only reading works. */
  async whenCaughtUp(): Promise<void> {
    while (this.asides.length > 0 || this.acks.length > MAX_OWED_ACKS) {
      await once(this.progress, 'flushed');
    }
  }

  async whenEmpty(): Promise<void> {
    while (this.held.size > 0) await once(this.progress, 'flushed');
  }

  private flushSoon(): void {
    if (this.isFlushing) return;
    this.isFlushing = true;
    this.session.spawn(async () => {
      while (this.acks.length > 0 || this.asides.length > 0 || this.mustRenew) {
        await this.link.run((redis) => this.flush(redis));
        this.progress.emit('flushed');
      }
      this.isFlushing = false;
    });
  }

  /** Nothing leaves a list before Redis has answered, so a failure only repeats it. */
  private async flush(redis: Connection): Promise<void> {
    const { stats, settings } = this.session;
    const { group, member } = this.membership;
    const [acks, asides] = [[...this.acks], [...this.asides]];
    await Promise.all(
      asides.map(({ fields }) => redis.evaluate(SET_ASIDE, [this.deadKey], fields)),
    );
    for (const { recordCount, message } of this.asides.splice(0, asides.length)) {
      stats.setAside += recordCount;
      settings.report('set-aside', message);
    }
    if (acks.length > 0) {
      await Promise.all([
        redis.send(['XACK', settings.stream, group, ...acks]),
        redis.evaluate(TRIM, [settings.stream]),
      ]);
      for (const entryId of this.acks.splice(0, acks.length)) this.held.delete(entryId);
    }
    if (!this.mustRenew) return;
    this.mustRenew = false;
    if (this.held.size === 0) return;
    await redis.send([
      'XCLAIM',
      settings.stream,
      group,
      member,
      '0',
      ...this.held.keys(),
      'JUSTID',
    ]);
  }
}

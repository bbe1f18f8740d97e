import { type ConsumerWatch, describeValue, type EndpointOptions } from '@shmkit/exchange/internal';
import type { Session } from '../bridge.js';
import type { Link } from '../redis/link.js';
import {
  findField,
  type Parcel,
  parseEntry,
  splitParcel,
  type StoredEntry,
} from '../stream/entries.js';
import { Field } from '../stream/layout.js';
import { Feeds } from './feeds.js';
import { Fetcher } from './fetcher.js';
import { Layouts } from './layouts.js';
import { beatMs, type Membership } from './membership.js';
import { Settler } from './settler.js';

const MAX_FETCH_ENTRIES = 256;
const MAX_FETCH_BYTES = 4 * 1024 * 1024;

/** Takes entries from the stream, checks them, and hands their records to the exchange. */
export class Importer {
  private readonly link: Link;
  private readonly fetcher: Fetcher;
  private readonly layouts: Layouts;
  private readonly settler: Settler;
  private readonly feeds: Feeds;
  private readonly capacity: number;
  /** How many entries to ask for next. */
  private count = 1;

  constructor(
    private readonly session: Session,
    private readonly consumers: ConsumerWatch,
    private readonly membership: Membership,
    relayOptions: EndpointOptions & { capacity: number },
  ) {
    this.link = session.openLink();
    this.fetcher = new Fetcher(this.link, session.settings, membership);
    this.layouts = new Layouts(this.link, session.settings.stream);
    this.settler = new Settler(session, membership);
    this.feeds = new Feeds(session, this.settler, consumers, relayOptions);
    this.capacity = relayOptions.capacity;
    session.every(beatMs(membership), () => this.beat());
  }

  async run(): Promise<void> {
    const { signal } = this.session.stopping;
    // A read may be waiting in Redis, and only closing its connection ends that.
    signal.addEventListener('abort', () => this.link.close());
    try {
      await this.fetcher.prepare();
      await this.settler.prepare();
      while (!signal.aborted) {
        await this.settler.whenCaughtUp();
        if (!this.consumers.hasConsumer) await this.consumers.waitForConsumer({ signal });
        await this.importAll(await this.fetcher.fetch(this.count));
      }
    } catch (error) {
      if (!signal.aborted || (error as Error).name !== 'AbortError') throw error;
    }
    await this.settler.whenEmpty();
  }

  private async beat(): Promise<void> {
    // A machine with no consumer lets its entries go to one that has.
    if (!this.consumers.hasConsumer) return;
    this.settler.renew();
    try {
      this.feeds.beat();
    } catch (error) {
      await this.session.outwait(error);
    }
  }

  private async importAll(entries: StoredEntry[]): Promise<void> {
    const { settler } = this;
    const fresh = entries
      .map(([id, fields]) => ({ entryId: id.toString(), fields }))
      .filter(({ entryId }) => !settler.holds(entryId));
    if (fresh.length === 0) return;
    for (const { entryId } of fresh) settler.openPart(entryId);
    let [records, bytes] = [0, 0];
    for (const { entryId, fields } of fresh) {
      if (fields === null) this.reportLost(entryId);
      else records += await this.importEntry(entryId, fields);
      for (const field of fields ?? []) bytes += field.length;
      settler.closePart(entryId);
    }
    // Redis counts entries, and ours vary: ask for as many as made half a lane this time.
    const scale = Math.min(this.capacity / 2 / records, MAX_FETCH_BYTES / bytes);
    const fitting = Math.min(Math.floor(fresh.length * scale), 2 * fresh.length);
    this.count = Math.max(1, Math.min(fitting, MAX_FETCH_ENTRIES));
  }

  /** Says how many records the entry had. */
  private async importEntry(entryId: string, fields: Buffer[]): Promise<number> {
    const { settler } = this;
    const group = findField(fields, Field.group);
    if (group !== undefined && !group.equals(Buffer.from(this.membership.group))) return 0;
    let parcel: Parcel;
    try {
      parcel = parseEntry(fields);
    } catch (error) {
      settler.setAside(entryId, fields, (error as Error).message);
      return 0;
    }
    const layout = await this.layouts.find(parcel.digest);
    if (typeof layout === 'string') {
      settler.setAside(entryId, parcel, layout);
      return 0;
    }
    for (const [part, fault] of splitParcel(parcel, layout.faultsOf(parcel))) {
      if (fault === undefined) await this.feeds.send(entryId, part, layout.text);
      else settler.setAside(entryId, part, fault);
    }
    return parcel.records.length;
  }

  private reportLost(entryId: string): void {
    const { report, stream } = this.session.settings;
    const entry = `Entry ${entryId} of ${describeValue(stream)}`;
    report(
      'lost',
      `${entry} was deleted before it was acknowledged. Leave trimming to the bridges.`,
    );
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { type ConsumerWatch, type EndpointOptions, Relay } from '@shmkit/exchange/internal';
import { SchemaError } from '@shmkit/serialize';
import type { Session } from '../bridge.js';
import type { Parcel } from '../stream/entries.js';
import { Feed } from './feed.js';
import type { Settler } from './settler.js';

const MAX_FEEDS = 16;
const FEED_POLL_MS = 50;

/** An open lane turns away new consumers that no longer read its layout, so none stays open idle. */
const CLOSE_IDLE_MS = 2000;

/** One feed for each layout in use, however many producers write it. */
export class Feeds {
  private readonly byLayout = new Map<string, Feed>();

  constructor(
    private readonly session: Session,
    private readonly settler: Settler,
    private readonly consumers: ConsumerWatch,
    private readonly relayOptions: EndpointOptions & { capacity: number },
  ) {
    session.every(CLOSE_IDLE_MS / 2, () => this.closeIdle(CLOSE_IDLE_MS));
    session.onClose(() => this.byLayout.forEach((feed) => feed.close()));
  }

  /** Resolves when the records are in the exchange, or set aside as ones that no consumer can read. */
  async send(entryId: string, parcel: Parcel, layout: string): Promise<void> {
    while (!this.byLayout.has(layout)) {
      try {
        await this.tryOpen(layout);
      } catch (error) {
        if (error instanceof SchemaError)
          return this.settler.setAside(entryId, parcel, error.message);
        await this.session.outwait(error);
      }
    }
    const feed = this.byLayout.get(layout) as Feed;
    const others = [...this.byLayout.values()].filter((other) => other !== feed);
    await feed.send(entryId, parcel, others);
  }

  beat(): void {
    for (const feed of this.byLayout.values()) feed.beat();
  }

  private async tryOpen(layout: string): Promise<void> {
    const { session, byLayout } = this;
    // A live consumer is what keeps out a foreign layout, whose lane would turn every consumer away.
    if (!this.consumers.hasConsumer) return this.consumers.waitForConsumer();
    if (byLayout.size === MAX_FEEDS) this.closeIdle(0);
    if (byLayout.size === MAX_FEEDS) return sleep(FEED_POLL_MS);
    const relay = Relay.open(session.local.name, layout, { ...this.relayOptions, create: 'never' });
    byLayout.set(layout, new Feed(relay, session, this.settler));
  }

  private closeIdle(idleMs: number): void {
    for (const [layout, feed] of this.byLayout) {
      if (!feed.isIdle || performance.now() - feed.lastUsedMs < idleMs) continue;
      feed.close();
      this.byLayout.delete(layout);
    }
  }
}

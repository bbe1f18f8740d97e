import { ShmError } from '@shmkit/exchange';
import type { Relay } from '@shmkit/exchange/internal';
import type { Session } from '../bridge.js';
import { type Parcel, sliceParcel, splitParcel } from '../stream/entries.js';
import type { Settler } from './settler.js';

/** Waits are for the oldest records. This often, those acknowledged out of turn are noticed too. */
const LOOK_AROUND_MS = 250;

const DROP_REASONS = {
  'dead letter':
    'It is a dead letter in the exchange: it reached maxDeliveries, or no consumer could decode it.',
  discarded: 'It was discarded from the exchange by clear().',
};

/** Records of one entry that lie in the exchange. */
interface Shipment {
  readonly entryId: string;
  readonly parcel: Parcel;
  /** The relay's id of the first record. */
  readonly firstId: number;
  /** Of the records that are settled, from the first on. */
  readonly fates: ('consumed' | keyof typeof DROP_REASONS)[];
}

function lastIdOf({ firstId, parcel }: Shipment): number {
  return firstId + parcel.records.length - 1;
}

/** The way into the exchange for one layout. It follows each record until a consumer is done with it. */
export class Feed {
  lastUsedMs = performance.now();
  private shipments: Shipment[] = [];
  /** By producer, the relay's id of its newest record in `shipments`. */
  private readonly newestIds = new Map<string, number>();
  private settledAtLastBeat = -1;
  private isSending = false;
  private isFollowing = false;

  constructor(
    private readonly relay: Relay,
    private readonly session: Session,
    private readonly settler: Settler,
  ) {}

  get isIdle(): boolean {
    return !this.isSending && !this.isFollowing;
  }

  /** Resolves when every record is in the exchange. `after` are the feeds of other layouts. */
  async send(entryId: string, parcel: Parcel, after: Feed[]): Promise<void> {
    const { relay } = this;
    this.isSending = true;
    // Consumers take from all lanes in turn, so an upgraded producer could overtake itself.
    for (const other of after) await other.whenTaken(parcel.producerId);
    for (let sent = 0; sent < parcel.records.length;) {
      try {
        const count = relay.trySend(parcel, sent);
        if (count > 0) this.track(entryId, sliceParcel(parcel, sent, (sent += count)));
        else await this.whenSomeRoom();
      } catch (error) {
        await this.session.outwait(error);
      }
    }
    this.isSending = false;
    this.lastUsedMs = performance.now();
  }

  /**
   * A record can fit its layout and still fail a consumer's own checks. It would stay for another
   * consumer, and in time fill the lane: so once nothing has moved for a whole beat, it goes.
   */
  beat(): void {
    const settled = this.relay.settledThrough();
    if (settled === this.settledAtLastBeat) this.relay.giveUpRefused();
    this.settledAtLastBeat = settled < this.relay.lastId ? settled : -1;
  }

  close(): void {
    this.relay.close();
  }

  private async whenTaken(producerId: string): Promise<void> {
    for (;;) {
      const id = this.newestIds.get(producerId);
      if (id === undefined || this.relay.isTaken(id)) return;
      await this.whenSettled(id);
    }
  }

  private whenSomeRoom(): Promise<void> {
    const settled = this.relay.settledThrough();
    return this.whenSettled(settled + Math.ceil((this.relay.lastId - settled) / 4));
  }

  /** Or until it is time to look around. */
  private async whenSettled(id: number): Promise<void> {
    try {
      await this.relay.whenSettled(id, { timeoutMs: LOOK_AROUND_MS });
    } catch (error) {
      if (!(error instanceof ShmError && error.code === 'ERR_SHM_TIMEOUT')) throw error;
    }
  }

  private track(entryId: string, parcel: Parcel): void {
    const { lastId } = this.relay;
    this.settler.openPart(entryId);
    this.shipments.push({
      entryId,
      parcel,
      firstId: lastId - parcel.records.length + 1,
      fates: [],
    });
    this.newestIds.set(parcel.producerId, lastId);
    if (this.isFollowing) return;
    this.isFollowing = true;
    this.session.spawn(() => this.follow());
  }

  private async follow(): Promise<void> {
    while (this.shipments.length > 0) {
      try {
        // Waking for each of many small entries would cost consumers more than the entries do.
        await this.whenSettled(lastIdOf(this.shipments[this.shipments.length >> 2]));
        for (const shipment of this.shipments) this.readFates(shipment);
      } catch (error) {
        await this.session.outwait(error);
      }
      this.shipments = this.shipments.filter((shipment) => !this.finish(shipment));
    }
    this.isFollowing = false;
  }

  private readFates({ parcel, firstId, fates }: Shipment): void {
    while (fates.length < parcel.records.length) {
      const fate = this.relay.fateOf(firstId + fates.length);
      if (fate === 'pending') return;
      fates.push(fate);
    }
  }

  /** False while some record is still to be consumed. */
  private finish(shipment: Shipment): boolean {
    const { entryId, parcel, fates } = shipment;
    if (fates.length < parcel.records.length) return false;
    for (const [part, fate] of splitParcel(parcel, fates)) {
      if (fate === 'consumed') this.session.stats.carried += part.records.length;
      else this.settler.setAside(entryId, part, DROP_REASONS[fate]);
    }
    this.settler.closePart(entryId);
    if (this.newestIds.get(parcel.producerId) === lastIdOf(shipment)) {
      this.newestIds.delete(parcel.producerId);
    }
    return true;
  }
}

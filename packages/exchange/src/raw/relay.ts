import { hasCode } from '@shmkit/native/internal';
import type { WaitOptions } from '@shmkit/pool';
import { PENDING, type Waiter } from '@shmkit/pool/internal';
import { bindCodec } from '@shmkit/serialize/internal';
import { Endpoint } from '../hub/endpoint.js';
import { type Hub, openHub } from '../hub/hub.js';
import { capacityOf, type SenderOptions } from '../hub/options.js';
import { NO_ROOM } from '../lanes/arena.js';
import { Claims } from '../queue/claims.js';
import { dropAsDeadLetter } from '../queue/drops.js';
import { exchangeKind } from '../queue/kind.js';
import { DropReason, held, RETURNED } from '../queue/layout.js';
import { Outlet } from '../queue/outlet.js';
import { encodedCodec } from './codecs.js';
import { originBytes, writeOrigin } from '../lanes/origins.js';

/** Records that one producer sent in a row. */
export interface RecordRun {
  readonly producerId: string;
  /** Of the first record; the others count on from it. */
  readonly firstId: number;
  readonly records: readonly Uint8Array[];
}

export type Fate = 'pending' | 'consumed' | 'dead letter' | 'discarded';

/**
 * Takes the lowest name that no live relay has. A restart therefore goes on in the lane of the
 * relay that died, and however many there have been, their number stays bounded.
 */
function openOutlet(hub: Hub, layout: string, options: SenderOptions): Outlet<Uint8Array> {
  const codec = bindCodec({ ...encodedCodec(layout), size: undefined });
  const request = { capacity: capacityOf(options, undefined), maxDeliveries: undefined };
  for (let number = 1; ; number++) {
    try {
      return new Outlet(hub, codec, { ...request, producerId: `relay ${number}`, isRelayed: true });
    } catch (error) {
      if (!hasCode(error, 'ERR_SHM_IN_USE')) throw error;
    }
  }
}

/**
 * Sends records of one layout on behalf of any number of producers elsewhere, through one lane.
 * Consumers see the original producer and id. The ids here are the relay's own.
 */
export class Relay extends Endpoint {
  readonly #hub: Hub;
  readonly #outlet: Outlet<Uint8Array>;
  readonly #claims: Claims;
  readonly #settled: Waiter<void, number>;

  private constructor(name: string, hub: Hub, outlet: Outlet<Uint8Array>) {
    super(name, hub);
    const { ledger } = outlet;
    const freed = ledger.lanes.map(({ lane }) => lane.freed);
    this.#hub = hub;
    this.#outlet = outlet;
    this.#claims = new Claims(outlet.sender.writer.lane);
    this.#settled = hub.waiter({
      describe: (id) => `the relayed records of ${hub.object.label} up to ${id} to be consumed`,
      attempt: (id) => (this.settledThrough() >= id ? outlet.sender.writer.trim() : PENDING),
      signals: () => freed,
    });
  }

  /** Like a producer, it is refused when a live consumer could not read `layout`. */
  static open(name: string, layout: string, options: SenderOptions = {}): Relay {
    return openHub(
      { name, kind: exchangeKind, options },
      (hub) => new Relay(name, hub, openOutlet(hub, layout, options)),
    );
  }

  get lastId(): number {
    return this.#outlet.ledger.lastId;
  }

  /** Sends as many as fit, from index `from`, and says how many. The caller has checked the run. */
  trySend({ producerId, firstId, records }: RecordRun, from: number): number {
    const { object, memory } = this.#hub;
    const { writer } = this.#outlet.sender;
    const name = Buffer.from(producerId);
    let index = from;
    object.assertUsable();
    try {
      for (; index < records.length; index++) {
        const bytes = records[index];
        const offset = writer.reserve(bytes.length, originBytes(bytes.length, name));
        if (offset === NO_ROOM) break;
        memory.bytes.set(bytes, offset);
        writeOrigin(memory, offset + bytes.length, name, firstId + index);
      }
    } catch (error) {
      writer.rewind();
      throw error;
    }
    if (index > from) writer.publish();
    return index - from;
  }

  /** Whether a consumer has had the record, or it was dropped. */
  isTaken(id: number): boolean {
    const claims = this.#claims;
    const position = id - claims.lane.idOffset;
    this.#hub.object.assertUsable();
    return claims.at(position) !== claims.waiting(position);
  }

  fateOf(id: number): Fate {
    const { ledger } = this.#outlet;
    this.#hub.object.assertUsable();
    if (!ledger.isSettled(id)) return 'pending';
    const reason = ledger.dropReason(id);
    if (reason === undefined) return 'consumed';
    return reason === DropReason.discarded ? 'discarded' : 'dead letter';
  }

  /** Makes dead letters of the records that consumers were offered, and that none could decode. */
  giveUpRefused(): void {
    const hub = this.#hub;
    const ours = held(hub.self);
    hub.object.assertUsable();
    for (const claims of this.#outlet.ledger.lanes) {
      const [first, end] = claims.window();
      for (let position = first; position < end && claims.lane.isCurrent; position++) {
        const isRefused = claims.at(position) === RETURNED && claims.deliveries(position) === 0;
        if (!isRefused || !claims.swap(position, RETURNED, ours)) continue;
        if (claims.lane.isCurrent) dropAsDeadLetter(hub, claims, position, ours);
        else claims.store(position, RETURNED); // The lane has passed to another writer meanwhile.
      }
    }
  }

  /** No id up to this one is pending. */
  settledThrough(): number {
    this.#hub.object.assertUsable();
    return this.#outlet.ledger.settledThrough();
  }

  /** Resolves when `settledThrough()` has reached `id`. */
  whenSettled(id: number, options?: WaitOptions): Promise<void> {
    return this.#settled.wait(id, options);
  }
}

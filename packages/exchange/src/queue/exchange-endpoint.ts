import { checkInteger } from '@shmkit/native/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import { Endpoint } from '../hub/endpoint.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import { type DeadLetter, readDeadLetters } from './dead-letters.js';
import { discardAll } from './drops.js';
import { type ExchangeStats, exchangeStats } from './stats.js';

export interface DeliveryOptions {
  /**
   * After this many deliveries without an acknowledgement, a record becomes a dead letter. When its
   * producer and its consumer both set it, the lower applies. Default: no limit.
   */
  maxDeliveries?: number;
}

export function checkMaxDeliveries({ maxDeliveries }: DeliveryOptions): number | undefined {
  if (maxDeliveries !== undefined) checkInteger('maxDeliveries', maxDeliveries, 1, 2 ** 31 - 1);
  return maxDeliveries;
}

/** What producers and consumers can both do. */
export abstract class ExchangeEndpoint<T> extends Endpoint {
  readonly #hub: Hub;
  readonly #codec: BoundCodec<T, never>;

  protected constructor(name: string, hub: Hub, codec: BoundCodec<T, never>) {
    super(name, hub);
    this.#hub = hub;
    this.#codec = codec;
  }

  /** How many producers are alive. */
  get producerCount(): number {
    return this.#hub.countLive(Role.writer);
  }

  /** How many consumers are alive. */
  get consumerCount(): number {
    return this.#hub.countLive(Role.reader);
  }

  /** Counts for the whole exchange. */
  stats(): ExchangeStats {
    return exchangeStats(this.#hub);
  }

  /** Discards every record that waits for a consumer, and says how many. Held records and dead letters stay. */
  clear(): number {
    return discardAll(this.#hub);
  }

  /** The exchange's oldest dead letters, up to `limit`. They stay until they are removed. */
  deadLetters(limit = Infinity): DeadLetter<T>[] {
    return readDeadLetters(this.#hub, this.#codec, limit);
  }
}

import { checkOptions } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { PENDING } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec, type BoundCodec } from '@shmkit/serialize/internal';
import { type Hub, openHub } from '../hub/hub.js';
import { ENDPOINT_OPTION_KEYS, type EndpointOptions } from '../hub/options.js';
import { checkDrain, DEFAULT_DRAIN_LIMIT, Receiver } from '../lanes/receiver.js';
import { checkMaxDeliveries, type DeliveryOptions, ExchangeEndpoint } from './exchange-endpoint.js';
import { Intake, type RecordHandler } from './intake.js';
import { exchangeKind } from './kind.js';
import type { Message } from './message.js';

/** Options of `Consumer.open`. */
export interface ConsumerOptions extends EndpointOptions, DeliveryOptions {}

const OPTION_KEYS = [...ENDPOINT_OPTION_KEYS, 'maxDeliveries'];

/**
 * Receives records. What it holds unacknowledged when it closes or dies is delivered again.
 *
 * A record that its codec cannot represent makes one call throw. The record stays for another
 * consumer, and this one goes on with the next.
 */
export class Consumer<T> extends ExchangeEndpoint<T> implements AsyncIterable<Message<T>> {
  readonly #intake: Intake<T>;
  readonly #messages: Receiver<Message<T>>;

  private constructor(name: string, hub: Hub, codec: BoundCodec<T, never>, maxDeliveries?: number) {
    super(name, hub, codec);
    const intake = new Intake(hub, codec, maxDeliveries);
    this.#intake = intake;
    this.#messages = new Receiver(
      hub,
      () => intake.take(),
      () => intake.patrol(),
    );
  }

  /** Joins the exchange `name` as a consumer, creating it if need be. */
  static open<T>(name: string, codec: Codec<T, never>, options: ConsumerOptions = {}): Consumer<T> {
    checkOptions('The options of Consumer.open', options, OPTION_KEYS);
    const bound = bindCodec(codec);
    const maxDeliveries = checkMaxDeliveries(options);
    return openHub(
      { name, kind: exchangeKind, options },
      (hub) => new Consumer(name, hub, bound, maxDeliveries),
    );
  }

  /** The next record, or `undefined` when there is none. */
  tryReceive(): Message<T> | undefined {
    const message = this.#intake.take();
    return message === PENDING ? undefined : message;
  }

  /** The next record, when there is one. */
  receive(options?: WaitOptions): Promise<Message<T>> {
    return this.#messages.waiter.wait(undefined, options);
  }

  /** Like `receive`, but blocks the thread. */
  receiveSync(options?: SyncWaitOptions): Message<T> {
    return this.#messages.waiter.waitSync(undefined, options);
  }

  /**
   * Hands up to `limit` waiting records to `handler`, acknowledges each one that it returns from, and
   * says how many. When the handler throws, that record is given back and the error goes on to you.
   */
  drain(handler: RecordHandler<T>, limit: number = DEFAULT_DRAIN_LIMIT): number {
    checkDrain(handler, limit);
    return this.#intake.drain(handler, limit);
  }

  /** Receives until the consumer is closed. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Message<T>, undefined> {
    return this.#messages.iterator();
  }
}

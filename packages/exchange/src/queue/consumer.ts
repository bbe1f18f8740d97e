import { checkOptions } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import type { Codec } from '@shmkit/serialize';
import { bindCodec, type BoundCodec } from '@shmkit/serialize/internal';
import { Viewer } from '../frames/viewer.js';
import { type Hub, openHub } from '../hub/hub.js';
import { ENDPOINT_OPTION_KEYS, type EndpointOptions } from '../hub/options.js';
import { checkDrain, DEFAULT_DRAIN_LIMIT } from '../lanes/drain.js';
import { Receiver } from '../lanes/receiver.js';
import { makeSelectable } from '../select/ports.js';
import type { BorrowedMessage } from './borrowed-message.js';
import type { RecordHandler } from './claim-reader.js';
import { checkMaxDeliveries, type DeliveryOptions, ExchangeEndpoint } from './exchange-endpoint.js';
import { Intake } from './intake.js';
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
  readonly #borrowed: Receiver<BorrowedMessage<T>>;

  private constructor(
    name: string,
    hub: Hub,
    codec: Codec<T, never>,
    bound: BoundCodec<T, never>,
    maxDeliveries?: number,
  ) {
    super(name, hub, bound);
    const intake = new Intake(hub, bound, maxDeliveries);
    const patrol = (): void => intake.patrol();
    const viewer = new Viewer(hub.object, codec);
    this.#intake = intake;
    this.#messages = new Receiver(hub, () => intake.take(), patrol, intake);
    makeSelectable(this, this.#messages);
    this.#borrowed = new Receiver(hub, () => intake.takeInPlace(viewer), patrol);
  }

  /** Joins the exchange `name` as a consumer, creating it if need be. */
  static open<T>(name: string, codec: Codec<T, never>, options: ConsumerOptions = {}): Consumer<T> {
    checkOptions('The options of Consumer.open', options, OPTION_KEYS);
    const bound = bindCodec(codec);
    const maxDeliveries = checkMaxDeliveries(options);
    return openHub(
      { name, kind: exchangeKind, options },
      (hub) => new Consumer(name, hub, codec, bound, maxDeliveries),
    );
  }

  /** The next record, or `undefined` when there is none. */
  tryReceive(): Message<T> | undefined {
    const intake = this.#intake;
    const position = intake.following();
    return position < 0 ? intake.poll(this.#messages.take) : intake.takeAt(position);
  }

  /** The next record, when there is one. */
  receive(options?: WaitOptions): Promise<Message<T>> {
    return this.#messages.wait(options);
  }

  /** Like `receive`, but blocks the thread. */
  receiveSync(options?: SyncWaitOptions): Message<T> {
    return this.#messages.waitSync(options);
  }

  /**
   * Hands up to `limit` waiting records to `handler`, acknowledges each one that it returns from, and
   * says how many. When the handler throws, that record is given back and the error goes on to you.
   */
  drain(handler: RecordHandler<T>, limit: number = DEFAULT_DRAIN_LIMIT): number {
    checkDrain(handler, limit);
    return this.#intake.drain(handler, limit);
  }

  /** The next record in place, or `undefined`. Its bytes stay as they are until `ack` or `nack`. */
  tryBorrow(): BorrowedMessage<T> | undefined {
    return this.#intake.poll(this.#borrowed.take);
  }

  /** Like `tryBorrow`, but waits for a record. */
  borrow(options?: WaitOptions): Promise<BorrowedMessage<T>> {
    return this.#borrowed.waiter.wait(undefined, options);
  }

  /** Like `borrow`, but blocks the thread. */
  borrowSync(options?: SyncWaitOptions): BorrowedMessage<T> {
    return this.#borrowed.waiter.waitSync(undefined, options);
  }

  /** Receives until the consumer is closed. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Message<T>, undefined> {
    return this.#messages.iterator();
  }
}

import { checkInteger, checkOptions } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { checkName, type Waiter } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec, type BoundCodec } from '@shmkit/serialize/internal';
import { Lender, type Loan } from '../frames/loan.js';
import { type Hub, openHub } from '../hub/hub.js';
import { capacityOf, SENDER_OPTION_KEYS, type SenderOptions } from '../hub/options.js';
import { readerWaiter } from '../hub/peer-wait.js';
import { laneBytes } from '../lanes/lane-list.js';
import type { Sender } from '../lanes/sender.js';
import { checkMaxDeliveries, type DeliveryOptions, ExchangeEndpoint } from './exchange-endpoint.js';
import { exchangeKind } from './kind.js';
import { Outlet, type OutletRequest, shapeOf } from './outlet.js';

/** Options of `Producer.open`. */
export interface ProducerOptions extends SenderOptions, DeliveryOptions {
  /**
   * A name under which ids and feedback go on after a restart. Only one live producer may have it.
   * Default: a random UUID, forgotten once the producer is gone and its records are consumed.
   */
  producerId?: string;
}

const OPTION_KEYS = [...SENDER_OPTION_KEYS, 'producerId', 'maxDeliveries'];
const MAX_IDS_AT_ONCE = 2 ** 24;

/** Sends records, each of which goes to one consumer at a time until one acknowledges it. */
export class Producer<T, Input = T> extends ExchangeEndpoint<T> {
  /** What consumers see as `message.producerId`. */
  readonly producerId: string;
  /** How many records may lie between the oldest unacknowledged one and the newest. */
  readonly capacity: number;
  readonly #hub: Hub;
  readonly #outlet: Outlet<Input>;
  readonly #sender: Sender<Input>;
  readonly #lender: Lender<T>;
  readonly #consumers: Waiter<void, number>;

  private constructor(
    name: string,
    hub: Hub,
    codec: Codec<T, Input>,
    bound: BoundCodec<T, Input>,
    request: OutletRequest,
  ) {
    super(name, hub, bound);
    this.#hub = hub;
    this.#outlet = new Outlet(hub, bound, request);
    this.#sender = this.#outlet.sender;
    this.#lender = new Lender(this.#sender, codec);
    this.#consumers = readerWaiter(hub, 'consumer');
    this.producerId = this.#outlet.producerId;
    this.capacity = request.capacity.records;
  }

  /** Joins the exchange `name` as a producer, creating it if need be. */
  static open<T, Input = T>(
    name: string,
    codec: Codec<T, Input>,
    options: ProducerOptions = {},
  ): Producer<T, Input> {
    checkOptions('The options of Producer.open', options, OPTION_KEYS);
    const bound = bindCodec(codec);
    const { producerId } = options;
    if (producerId !== undefined) checkName('producerId', producerId);
    const capacity = capacityOf(options, bound.size);
    const request = { capacity, producerId, maxDeliveries: checkMaxDeliveries(options) };
    const expectedBytes = laneBytes(shapeOf(capacity, bound.size));
    return openHub(
      { name, kind: exchangeKind, options, expectedBytes },
      (hub) => new Producer(name, hub, codec, bound, request),
    );
  }

  /** The id of the newest record that this producer has sent, in any of its lives; 0 for none. */
  get lastId(): number {
    return this.#outlet.ledger.lastId;
  }

  /** Sends a record and returns its id, or `undefined` when there is no room. */
  trySend(value: Input): number | undefined {
    return this.#sender.trySend(value);
  }

  /** Sends a record when there is room, and gives its id. The value is checked and copied at once. */
  send(value: Input, options?: WaitOptions): Promise<number> {
    return this.#sender.send(value, options);
  }

  /** Like `send`, but blocks the thread. */
  sendSync(value: Input, options?: SyncWaitOptions): number {
    return this.#sender.sendSync(value, options);
  }

  /**
   * Sends as many of the values as fit, from the first, and returns how many. They become visible
   * together, and the last has the id `lastId`. When one breaks the schema, none is sent.
   */
  trySendMany(values: readonly Input[]): number {
    return this.#sender.trySendMany(values);
  }

  /** Room for one record to fill in place, or `undefined`. A variable-size codec needs `byteLength`. */
  tryLoan(byteLength?: number): Loan<T> | undefined {
    return this.#lender.tryLoan(byteLength);
  }

  /** Like `tryLoan`, but waits for room. */
  loan(byteLength?: number, options?: WaitOptions): Promise<Loan<T>> {
    return this.#lender.loan(byteLength, options);
  }

  /** Like `loan`, but blocks the thread. */
  loanSync(byteLength?: number, options?: SyncWaitOptions): Loan<T> {
    return this.#lender.loanSync(byteLength, options);
  }

  /** Whether a consumer has acknowledged the record. */
  isConsumed(id: number): boolean {
    return this.#outlet.feedback.isConsumed(id);
  }

  /** Resolves when the record is acknowledged. Rejects if it becomes a dead letter or is discarded. */
  whenConsumed(id: number, options?: WaitOptions): Promise<void> {
    return this.#outlet.feedback.consumed.wait(id, options);
  }

  /** Like `whenConsumed`, but blocks the thread. */
  whenConsumedSync(id: number, options?: SyncWaitOptions): void {
    this.#outlet.feedback.consumed.waitSync(id, options);
  }

  /**
   * Waits until none of the records sent so far is queued or held. Then rejects if one has become a
   * dead letter since the last flush.
   */
  flush(options?: WaitOptions): Promise<void> {
    const { feedback } = this.#outlet;
    return feedback.flushed.wait(feedback.flushTarget, options);
  }

  /** Like `flush`, but blocks the thread, and leaves out promised sends that still wait for room. */
  flushSync(options?: SyncWaitOptions): void {
    this.#outlet.feedback.flushed.waitSync(this.lastId, options);
  }

  /** The ids acknowledged since the last call, in rising order. Those past `limit` come next time. */
  consumedIds(limit: number = MAX_IDS_AT_ONCE): number[] {
    this.#hub.object.assertUsable();
    return this.#outlet.consumedIds.take(checkInteger('limit', limit, 1, MAX_IDS_AT_ONCE));
  }

  /** Resolves once a consumer is alive. */
  waitForConsumer(options?: WaitOptions): Promise<void> {
    return this.#consumers.wait(1, options);
  }

  /** Like `waitForConsumer`, but blocks the thread. */
  waitForConsumerSync(options?: SyncWaitOptions): void {
    this.#consumers.waitSync(1, options);
  }
}

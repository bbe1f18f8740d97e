import { checkInteger, checkOptions } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { MAX_PARTICIPANTS, type Waiter } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec } from '@shmkit/serialize/internal';
import { Lender, type Loan } from '../frames/loan.js';
import { type Hub, openHub } from '../hub/hub.js';
import { SENDER_OPTION_KEYS } from '../hub/options.js';
import { readerWaiter } from '../hub/peer-wait.js';
import { laneBytes } from '../lanes/lane-list.js';
import { Sender } from '../lanes/sender.js';
import { BroadcastEndpoint } from './broadcast-endpoint.js';
import { broadcastKind } from './kind.js';
import { openWriter, type PublisherOptions, shapeOf } from './open-writer.js';

const OPTION_KEYS = [...SENDER_OPTION_KEYS, 'overflow', 'history'];

/** Publishes records to every subscriber. A record is written once, however many read it. */
export class Publisher<T, Input = T> extends BroadcastEndpoint {
  readonly #sender: Sender<Input>;
  readonly #lender: Lender<T>;
  readonly #subscribers: Waiter<void, number>;

  private constructor(name: string, hub: Hub, codec: Codec<T, Input>, sender: Sender<Input>) {
    super(name, hub);
    this.#sender = sender;
    this.#lender = new Lender(sender, codec);
    this.#subscribers = readerWaiter(hub, 'subscriber');
  }

  /** Joins the broadcast `name` as a publisher, creating it if need be. */
  static open<T, Input = T>(
    name: string,
    codec: Codec<T, Input>,
    options: PublisherOptions = {},
  ): Publisher<T, Input> {
    checkOptions('The options of Publisher.open', options, OPTION_KEYS);
    const bound = bindCodec(codec);
    const shape = shapeOf(options, bound.size);
    return openHub(
      { name, kind: broadcastKind, options, expectedBytes: laneBytes(shape) },
      (hub) =>
        new Publisher(
          name,
          hub,
          codec,
          new Sender(hub, openWriter(hub, bound.layout, shape), bound),
        ),
    );
  }

  /** Publishes a record; false when a subscriber is too far behind. With no subscriber it succeeds. */
  tryPublish(value: Input): boolean {
    return this.#sender.trySend(value) !== undefined;
  }

  /**
   * Publishes a record when there is room, and gives its number, which counts from 1. The value is
   * checked and copied at once.
   */
  publish(value: Input, options?: WaitOptions): Promise<number> {
    return this.#sender.send(value, options);
  }

  /** Like `publish`, but blocks the thread. */
  publishSync(value: Input, options?: SyncWaitOptions): number {
    return this.#sender.sendSync(value, options);
  }

  /**
   * Publishes as many of the values as fit, from the first, and returns how many. They become visible
   * together. When one breaks the schema, none is published.
   */
  tryPublishMany(values: readonly Input[]): number {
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

  /** Resolves once at least `count` subscribers are alive. */
  async waitForSubscribers(count = 1, options?: WaitOptions): Promise<void> {
    return this.#subscribers.wait(checkInteger('count', count, 0, MAX_PARTICIPANTS - 1), options);
  }

  /** Like `waitForSubscribers`, but blocks the thread. */
  waitForSubscribersSync(count = 1, options?: SyncWaitOptions): void {
    this.#subscribers.waitSync(checkInteger('count', count, 0, MAX_PARTICIPANTS - 1), options);
  }
}

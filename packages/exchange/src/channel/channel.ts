import { checkInteger, checkOptions } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { PENDING } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec, type BoundCodec } from '@shmkit/serialize/internal';
import { Ending } from '../ending/ending.js';
import type { Inlet } from '../ending/inlet.js';
import { Endpoint } from '../hub/endpoint.js';
import { type Hub, openHub } from '../hub/hub.js';
import {
  capacityOf,
  MAX_CAPACITY,
  SENDER_OPTION_KEYS,
  type SenderOptions,
} from '../hub/options.js';
import { Receiver } from '../lanes/receiver.js';
import { makeSelectable } from '../select/ports.js';
import { Backlog } from './backlog.js';
import { BufferedInlet } from './buffered-inlet.js';
import { channelKind } from './kind.js';
import { CHANNEL_BYTES } from './layout.js';
import { UnbufferedInlet } from './unbuffered-inlet.js';

/** Options of `Channel.open`. */
export interface ChannelOptions extends SenderOptions {
  /**
   * How many values the whole channel holds, up to 2^24. With 0, a send waits for its receiver.
   * Default: what the channel has, and 0 for a new one.
   */
  capacity?: number;
}

/**
 * A first-in, first-out channel between any number of senders and receivers. Each value goes to one
 * receiver, once.
 *
 * A value that this handle's codec cannot represent makes one call throw. The value stays for
 * another receiver, and this one goes on with the next.
 */
export class Channel<T, Input = T> extends Endpoint implements AsyncIterable<T> {
  /** How many values it holds; 0 when it is unbuffered. */
  readonly capacity: number;
  readonly #hub: Hub;
  readonly #ending: Ending;
  readonly #backlog: Backlog<T>;
  readonly #inlet: Inlet<Input>;
  readonly #values: Receiver<T>;

  private constructor(name: string, hub: Hub, codec: BoundCodec<T, Input>, capacityBytes: number) {
    super(name, hub);
    const capacity = hub.object.settings.capacity as number;
    const ending = new Ending(hub);
    const backlog = new Backlog(hub, ending, codec, capacity);
    const ChosenInlet = capacity === 0 ? UnbufferedInlet : BufferedInlet;
    this.capacity = capacity;
    this.#hub = hub;
    this.#ending = ending;
    this.#backlog = backlog;
    this.#inlet = new ChosenInlet(hub, ending, codec, backlog, capacityBytes);
    this.#values = new Receiver(
      hub,
      () => backlog.take(),
      () => backlog.patrol(),
    );
    makeSelectable(this, this.#values);
  }

  /** Opens the channel `name`, creating it if need be. */
  static open<T, Input = T>(
    name: string,
    codec: Codec<T, Input>,
    options: ChannelOptions = {},
  ): Channel<T, Input> {
    checkOptions('The options of Channel.open', options, SENDER_OPTION_KEYS);
    const bound = bindCodec(codec);
    const { capacity, capacityBytes } = options;
    if (capacity !== undefined) checkInteger('capacity', capacity, 0, MAX_CAPACITY);
    const { bytes } = capacityOf({ capacityBytes }, bound.size);
    const stored = { settings: { capacity }, defaults: () => ({ capacity: 0 }) };
    return openHub(
      { name, kind: channelKind, options, extraBytes: CHANNEL_BYTES, stored },
      (hub) => new Channel(name, hub, bound, bytes),
    );
  }

  /** How many values it holds at the moment. Always 0 when it is unbuffered. */
  get size(): number {
    return this.#backlog.size;
  }

  /** Whether anyone has called `end`. It may still hold values. */
  get isEnded(): boolean {
    this.#hub.object.assertUsable();
    return this.#ending.isEnded;
  }

  /**
   * Ends the channel for everyone, and for good: sends fail with `ERR_SHM_ENDED`, and so do receives
   * once it is empty. False when it had ended already.
   */
  end(): boolean {
    return this.#ending.end();
  }

  /**
   * Sends a value if there is room. On an unbuffered channel it sends only to a receiver that is
   * waiting already, and gives that a millisecond to take it. After false, nothing was sent.
   */
  trySend(value: Input): boolean {
    return this.#inlet.trySend(value);
  }

  /**
   * Resolves when the value is in the buffer or, with no buffer, when a receiver has taken it. After
   * a rejection, nothing was sent. The value is checked and copied at once.
   */
  send(value: Input, options?: WaitOptions): Promise<void> {
    return this.#inlet.send(value, options);
  }

  /** Like `send`, but blocks the thread. */
  sendSync(value: Input, options?: SyncWaitOptions): void {
    this.#inlet.sendSync(value, options);
  }

  /** The oldest value, or `undefined` when there is none, before or after the end. */
  tryReceive(): T | undefined {
    const value = this.#backlog.tryTake();
    return value === PENDING ? undefined : value;
  }

  /** The oldest value, when there is one. After a rejection, nothing was taken. */
  receive(options?: WaitOptions): Promise<T> {
    return this.#values.waiter.wait(undefined, options);
  }

  /** Like `receive`, but blocks the thread. */
  receiveSync(options?: SyncWaitOptions): T {
    return this.#values.waiter.waitSync(undefined, options);
  }

  /** Receives until the channel has ended and is empty, or this handle is closed. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined> {
    return this.#values.iterator();
  }
}

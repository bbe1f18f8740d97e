import { checkInteger, checkOptions } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { PENDING, type Pending } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec, type BoundCodec } from '@shmkit/serialize/internal';
import { Borrowed, type Frame } from '../frames/frame.js';
import { Viewer } from '../frames/viewer.js';
import { type Hub, openHub } from '../hub/hub.js';
import { ENDPOINT_OPTION_KEYS, type EndpointOptions, MAX_CAPACITY } from '../hub/options.js';
import { NONE } from '../lanes/lane-reader.js';
import { checkDrain, DEFAULT_DRAIN_LIMIT, notSynchronous } from '../lanes/drain.js';
import { Receiver } from '../lanes/receiver.js';
import { makeSelectable } from '../select/ports.js';
import { BroadcastEndpoint } from './broadcast-endpoint.js';
import { Feed } from './feed.js';
import { broadcastKind } from './kind.js';

/** Options of `Subscriber.open`. */
export interface SubscriberOptions extends EndpointOptions {
  /** The most past records to take from each publisher. Default: as many as it keeps. */
  history?: number;
}

const OPTION_KEYS = [...ENDPOINT_OPTION_KEYS, 'history'];

/**
 * Receives every record that is published after it opened, in each publisher's order.
 *
 * A record that its codec cannot represent makes one call throw, and it goes on with the next.
 */
export class Subscriber<T> extends BroadcastEndpoint implements AsyncIterable<T> {
  readonly #feed: Feed<T>;
  readonly #viewer: Viewer<T>;
  readonly #values: Receiver<T>;
  readonly #frames: Receiver<Frame<T>>;

  private constructor(
    name: string,
    hub: Hub,
    codec: Codec<T, never>,
    bound: BoundCodec<T, never>,
    maxHistory: number,
  ) {
    super(name, hub);
    const feed = new Feed(hub, bound, maxHistory);
    const patrol = (): void => feed.patrol();
    this.#feed = feed;
    this.#viewer = new Viewer(hub.object, codec);
    this.#values = new Receiver(hub, () => feed.take(), patrol, feed);
    makeSelectable(this, this.#values);
    this.#frames = new Receiver(hub, () => this.#takeFrame(), patrol);
  }

  /** Joins the broadcast `name` as a subscriber, creating it if need be. */
  static open<T>(
    name: string,
    codec: Codec<T, never>,
    options: SubscriberOptions = {},
  ): Subscriber<T> {
    checkOptions('The options of Subscriber.open', options, OPTION_KEYS);
    const bound = bindCodec(codec);
    const { history = MAX_CAPACITY } = options;
    checkInteger('history', history, 0, MAX_CAPACITY);
    return openHub(
      { name, kind: broadcastKind, options },
      (hub) => new Subscriber(name, hub, codec, bound, history),
    );
  }

  /** How many records `drop-oldest` publishers have overwritten before this subscriber got to them. */
  get missed(): number {
    return this.#feed.missed;
  }

  /** The next value, or `undefined` when there is none. */
  tryReceive(): T | undefined {
    const value = this.#feed.take();
    return value === PENDING ? undefined : value;
  }

  /** The next value, when there is one. */
  receive(options?: WaitOptions): Promise<T> {
    return this.#values.wait(options);
  }

  /** Like `receive`, but blocks the thread. */
  receiveSync(options?: SyncWaitOptions): T {
    return this.#values.waitSync(options);
  }

  /** Hands up to `limit` waiting values to `handler`, and says how many. */
  drain(handler: (value: T) => void, limit: number = DEFAULT_DRAIN_LIMIT): number {
    checkDrain(handler, limit);
    let count = 0;
    do {
      const value = this.#feed.take();
      if (value === PENDING) break;
      if ((handler(value) as unknown) instanceof Promise) throw notSynchronous();
    } while (++count < limit && !this.closed);
    return count;
  }

  /** The next record in place, or `undefined`. Its publisher cannot overwrite it until it is released. */
  tryBorrow(): Frame<T> | undefined {
    const frame = this.#takeFrame();
    return frame === PENDING ? undefined : frame;
  }

  /** Like `tryBorrow`, but waits for a record. */
  borrow(options?: WaitOptions): Promise<Frame<T>> {
    return this.#frames.waiter.wait(undefined, options);
  }

  /** Like `borrow`, but blocks the thread. */
  borrowSync(options?: SyncWaitOptions): Frame<T> {
    return this.#frames.waiter.waitSync(undefined, options);
  }

  /** Receives until the subscriber is closed. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined> {
    return this.#values.iterator();
  }

  #takeFrame(): Frame<T> | Pending {
    const position = this.#feed.next();
    if (position === NONE) return PENDING;
    const reader = this.#feed.rotation.current;
    const release = (): void => {
      if (!this.closed) reader.unpin(position);
    };
    try {
      return new Borrowed(this.#viewer.show(reader, reader.pin(position)), release);
    } catch (error) {
      release();
      throw error;
    }
  }
}

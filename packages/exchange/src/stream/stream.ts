import { dirname } from 'node:path';
import { ShmError } from '@shmkit/native';
import { checkChoice, checkInteger, checkOptions } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { MAX_PARTICIPANTS, type Waiter } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec, type BoundCodec } from '@shmkit/serialize/internal';
import { type PublisherShape, shapeOf } from '../broadcast/open-writer.js';
import { Ending } from '../ending/ending.js';
import { admitPeer } from '../hub/compatibility.js';
import { type Hub, type HubRequest, openHub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import { SENDER_OPTION_KEYS, type SenderOptions } from '../hub/options.js';
import { readerWaiter } from '../hub/peer-wait.js';
import { lanesOf } from '../lanes/lane-list.js';
import { EmitterInlet } from './emitter-inlet.js';
import { checkIterable, Flow } from './flow.js';
import { streamKind } from './kind.js';
import { STREAM_BYTES } from './layout.js';
import { Stage, stageOver } from './stage.js';
import { SourceClosed } from './subscription.js';
import { Tap } from './tap.js';

/** Options of `Stream.open`. */
export interface StreamOptions extends SenderOptions {
  /** How many of the newest values that this handle emits are kept for late subscribers. Default 0. */
  history?: number;
  /**
   * What this handle's subscribers do when the last emitter has died. `fail`, the default, gives them
   * `ERR_SHM_ABANDONED` after its values. `wait` goes on with the next emitter.
   */
  whenAbandoned?: 'fail' | 'wait';
}

const OPTION_KEYS = [...SENDER_OPTION_KEYS, 'history', 'whenAbandoned'];

/**
 * A named stream. Every subscriber, in any process, gets each value that is emitted after it began,
 * and then the end or the error. Emitters wait for the slowest.
 */
export class Stream<T, Input = T> extends Flow<T> implements Disposable {
  /** The name it was opened under. */
  readonly name: string;
  readonly #hub: Hub;
  readonly #request: HubRequest;
  readonly #codec: BoundCodec<T, Input>;
  readonly #outlastsEmitters: boolean;
  readonly #ending: Ending;
  readonly #inlet: EmitterInlet<Input>;
  readonly #subscribers: Waiter<void, number>;
  readonly #readings = new Set<Stage<unknown>>();

  private constructor(
    request: HubRequest,
    hub: Hub,
    codec: BoundCodec<T, Input>,
    shape: PublisherShape,
    outlastsEmitters: boolean,
  ) {
    super(() => this.#tap());
    const { object } = hub;
    object.write(() => admitPeer(hub, lanesOf(hub), codec.layout));
    this.name = request.name;
    this.#hub = hub;
    this.#request = request;
    this.#codec = codec;
    this.#outlastsEmitters = outlastsEmitters;
    this.#ending = new Ending(hub);
    this.#inlet = new EmitterInlet(hub, this.#ending, codec, shape);
    this.#subscribers = readerWaiter(hub, 'subscriber');
    object.onClose(() => {
      for (const reading of this.#readings) reading.abort(new SourceClosed(object.label));
    });
  }

  /** Opens the stream `name`, creating it if need be. The handle can emit and subscribe. */
  static open<T, Input = T>(
    name: string,
    codec: Codec<T, Input>,
    options: StreamOptions = {},
  ): Stream<T, Input> {
    checkOptions('The options of Stream.open', options, OPTION_KEYS);
    const bound = bindCodec(codec);
    const shape = shapeOf(options, bound.size);
    const { whenAbandoned = 'fail' } = options;
    const waits = checkChoice('whenAbandoned', whenAbandoned, ['fail', 'wait']) === 'wait';
    const request = { name, kind: streamKind, options: { ...options }, extraBytes: STREAM_BYTES };
    return openHub(request, (hub) => new Stream(request, hub, bound, shape, waits));
  }

  /** Gives the operators to any async iterable: a channel, a subscriber, a `Readable`, a generator. */
  static from<T>(source: AsyncIterable<T>): Flow<T> {
    checkIterable('The source of Stream.from', source);
    return new Flow(() => stageOver([source], ([input]) => input));
  }

  /** Whether this handle has been closed. */
  get closed(): boolean {
    return this.#hub.core.closed;
  }

  /** False once the name has been removed, or leads to another stream. */
  get isLinked(): boolean {
    return this.#hub.core.segment.isLinked;
  }

  /** Whether anyone has called `end` or `fail`. */
  get isEnded(): boolean {
    this.#hub.object.assertUsable();
    return this.#ending.isEnded;
  }

  /** How many subscribers are alive, in all processes. */
  get subscriberCount(): number {
    return this.#hub.countLive(Role.reader);
  }

  /** Writes the whole file to its disk, and blocks until that is done. On `/dev/shm` there is nothing to write. */
  sync(): void {
    this.#hub.core.sync();
  }

  /** Emits a value; false when a subscriber is too far behind. With no subscriber it succeeds. */
  tryEmit(value: Input): boolean {
    return this.#inlet.trySend(value);
  }

  /** Emits a value when there is room. The value is checked and copied at once. */
  emit(value: Input, options?: WaitOptions): Promise<void> {
    return this.#inlet.send(value, options);
  }

  /** Like `emit`, but blocks the thread. */
  emitSync(value: Input, options?: SyncWaitOptions): void {
    this.#inlet.sendSync(value, options);
  }

  /**
   * Ends the stream for everyone, and for good: subscribers end after the values emitted so far, and
   * emits fail with `ERR_SHM_ENDED`. False when it had ended already.
   */
  end(): boolean {
    return this.#ending.end();
  }

  /** Like `end`, but subscribers get an error with this one's name, message, code and stack. */
  fail(error: unknown): boolean {
    return this.#ending.fail(error);
  }

  /** Resolves once at least `count` subscribers are alive. */
  async waitForSubscribers(count = 1, options?: WaitOptions): Promise<void> {
    return this.#subscribers.wait(checkInteger('count', count, 0, MAX_PARTICIPANTS - 1), options);
  }

  /** Like `waitForSubscribers`, but blocks the thread. */
  waitForSubscribersSync(count = 1, options?: SyncWaitOptions): void {
    this.#subscribers.waitSync(checkInteger('count', count, 0, MAX_PARTICIPANTS - 1), options);
  }

  /** Closes this handle and its subscriptions. The stream goes on for everyone else. Idempotent. */
  close(): void {
    this.#hub.core.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal Counts as an emitter from now on, as after a first `emit`. */
  joinEmitters(): void {
    this.#inlet.join();
  }

  /** A subscriber has a seat and a cursor, so each opens the pool once more. */
  #tap(): Stage<T> {
    const { core, object } = this.#hub;
    object.assertUsable();
    const options = {
      ...this.#request.options,
      directory: dirname(core.path),
      create: 'never',
    } as const;
    const tap = openHub({ ...this.#request, options }, (hub) => {
      if (hub.core.identity.id === core.identity.id)
        return new Tap(hub, this.#codec, this.#outlastsEmitters);
      throw new ShmError(
        'ERR_SHM_NOT_FOUND',
        `The ${object.label} was removed, and its name now leads to another. Open it again.`,
      );
    });
    const reading: Stage<T> = new Stage(tap.values, () => {
      this.#readings.delete(reading);
      tap.hub.core.close();
    });
    this.#readings.add(reading);
    return reading;
  }
}

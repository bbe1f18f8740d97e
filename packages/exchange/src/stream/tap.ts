import { ShmError } from '@shmkit/native';
import { PATROL_MS, PENDING, type Pending, Ticker } from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import { Feed } from '../broadcast/feed.js';
import { Ending } from '../ending/ending.js';
import { Intent } from '../ending/intent.js';
import type { Hub } from '../hub/hub.js';
import { MAX_CAPACITY } from '../hub/options.js';
import { Receiver } from '../lanes/receiver.js';
import { Emitters } from './emitters.js';

/** One subscriber of a stream: every value, and then how the stream ended. It has a hub of its own. */
export class Tap<T> {
  readonly values: AsyncIterator<T>;
  private readonly feed: Feed<T>;
  private readonly ending: Ending;
  private readonly emitters: Emitters;
  private readonly ticker = new Ticker(PATROL_MS / 2);

  constructor(
    readonly hub: Hub,
    codec: BoundCodec<T, never>,
    private readonly outlastsEmitters: boolean,
  ) {
    this.feed = new Feed(hub, codec, MAX_CAPACITY);
    this.ending = new Ending(hub);
    this.emitters = new Emitters(hub);
    this.values = new Receiver(
      hub,
      () => this.take(),
      () => this.feed.patrol(),
    ).iterator();
  }

  private take(): T | Pending {
    const { feed, ending } = this;
    let value = feed.take();
    if (value !== PENDING) return value;
    // The emitters first: an end that the last of them made before it died is then sure to be seen.
    const isAbandoned =
      !this.outlastsEmitters && this.ticker.isDueNow() && this.emitters.haveAbandoned;
    const { isEnded } = ending;
    if (isEnded ? this.isAnyEmitPending() : !isAbandoned) return PENDING;
    value = feed.take();
    if (value !== PENDING) return value;
    if (isEnded) throw ending.outcome();
    throw new ShmError(
      'ERR_SHM_ABANDONED',
      `The last emitter of ${this.hub.object.label} died or exited without end() or close(). To wait for another, open the stream with whenAbandoned: 'wait'.`,
    );
  }

  private isAnyEmitPending(): boolean {
    const { rotation } = this.feed;
    rotation.refresh();
    return rotation.readers.some(({ lane }) => new Intent(lane).isPending);
  }
}

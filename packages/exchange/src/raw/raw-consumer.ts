import { checkFlag, checkOptions } from '@shmkit/native/internal';
import type { WaitOptions } from '@shmkit/pool';
import { PENDING, type Pending } from '@shmkit/pool/internal';
import { Endpoint } from '../hub/endpoint.js';
import { type Hub, openHub } from '../hub/hub.js';
import { ENDPOINT_OPTION_KEYS, type EndpointOptions } from '../hub/options.js';
import { NONE } from '../lanes/lane-reader.js';
import { isRelayed } from '../lanes/origins.js';
import { Receiver } from '../lanes/receiver.js';
import { ClaimReader } from '../queue/claim-reader.js';
import { Intake } from '../queue/intake.js';
import { exchangeKind } from '../queue/kind.js';
import { type Delivery, HeldRecord } from '../queue/message.js';
import { openClaimReader } from '../queue/relayed-reader.js';
import { anyLayoutCodec } from './codecs.js';

export interface RawConsumerOptions extends EndpointOptions {
  /** Leaves the records that a `Relay` brought to other consumers. */
  skipRelayed?: boolean;
}

/** A delivered record as its producer encoded it. */
export interface RawMessage extends Delivery {
  /** A private copy. */
  readonly bytes: Buffer;
  readonly layout: string;
  /** Makes it a dead letter, however few its deliveries. */
  giveUp(): void;
}

const OPTION_KEYS = [...ENDPOINT_OPTION_KEYS, 'skipRelayed'];

class RawRecord extends HeldRecord<Buffer, undefined> implements RawMessage {
  readonly bytes: Buffer;
  readonly layout: string;

  constructor(reader: ClaimReader<Buffer>, position: number) {
    super(reader, position, reader.deliveries, undefined);
    this.bytes = reader.decode(position);
    this.layout = reader.layout;
  }

  giveUp(): void {
    this.giveBack(Infinity);
  }
}

class SkippingReader<T> extends ClaimReader<T> {
  override next(): number {
    return NONE;
  }

  override following(): number {
    return NONE;
  }
}

const openLocalReader: typeof openClaimReader = (hub, lane, codec, maxDeliveries) =>
  new (isRelayed(lane) ? SkippingReader : ClaimReader)(hub, lane, codec, maxDeliveries);

/** A consumer that needs no schema. It takes records of every layout, and refuses no producer. */
export class RawConsumer extends Endpoint {
  readonly #intake: Intake<Buffer>;
  readonly #messages: Receiver<RawMessage>;

  private constructor(name: string, hub: Hub, openReader: typeof openClaimReader) {
    super(name, hub);
    const intake = new Intake(hub, anyLayoutCodec, undefined, openReader);
    const patrol = (): void => intake.patrol();
    this.#intake = intake;
    this.#messages = new Receiver(hub, () => this.#take(), patrol);
    patrol(); // What a dead predecessor held then comes before anything newer.
  }

  static open(name: string, options: RawConsumerOptions = {}): RawConsumer {
    checkOptions('The options of RawConsumer.open', options, OPTION_KEYS);
    const skips = checkFlag('skipRelayed', options.skipRelayed);
    return openHub(
      { name, kind: exchangeKind, options },
      (hub) => new RawConsumer(name, hub, skips ? openLocalReader : openClaimReader),
    );
  }

  tryReceive(): RawMessage | undefined {
    const message = this.#take();
    return message === PENDING ? undefined : message;
  }

  receive(options?: WaitOptions): Promise<RawMessage> {
    return this.#messages.waiter.wait(undefined, options);
  }

  #take(): RawMessage | Pending {
    const position = this.#intake.claim();
    return position === NONE ? PENDING : new RawRecord(this.#intake.rotation.current, position);
  }
}

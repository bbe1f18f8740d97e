import type { WaitOptions } from '@shmkit/pool';
import { PENDING, type Waiter } from '@shmkit/pool/internal';
import { readerLayoutIds } from '../hub/compatibility.js';
import { Endpoint } from '../hub/endpoint.js';
import { type Hub, openHub } from '../hub/hub.js';
import type { EndpointOptions } from '../hub/options.js';
import { exchangeKind } from '../queue/kind.js';

/** Tells whether an exchange has a live consumer, raw ones aside. It is no peer itself. */
export class ConsumerWatch extends Endpoint {
  readonly #hub: Hub;
  readonly #joined: Waiter<void>;

  private constructor(name: string, hub: Hub) {
    super(name, hub);
    this.#hub = hub;
    this.#joined = hub.waiter<void>({
      describe: () => `a consumer of ${hub.object.label}`,
      attempt: () => (this.hasConsumer ? undefined : PENDING),
      signals: () => [hub.joined],
    });
  }

  static open(name: string, options: EndpointOptions = {}): ConsumerWatch {
    return openHub({ name, kind: exchangeKind, options }, (hub) => new ConsumerWatch(name, hub));
  }

  get hasConsumer(): boolean {
    this.#hub.object.assertUsable();
    return readerLayoutIds(this.#hub).size > 0;
  }

  waitForConsumer(options?: WaitOptions): Promise<void> {
    return this.#joined.wait(undefined, options);
  }
}

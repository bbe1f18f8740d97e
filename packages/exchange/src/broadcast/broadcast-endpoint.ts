import { Endpoint } from '../hub/endpoint.js';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';

/** What publishers and subscribers can both do. */
export abstract class BroadcastEndpoint extends Endpoint {
  readonly #hub: Hub;

  protected constructor(name: string, hub: Hub) {
    super(name, hub);
    this.#hub = hub;
  }

  /** How many publishers are alive. */
  get publisherCount(): number {
    return this.#hub.countLive(Role.writer);
  }

  /** How many subscribers are alive. */
  get subscriberCount(): number {
    return this.#hub.countLive(Role.reader);
  }
}

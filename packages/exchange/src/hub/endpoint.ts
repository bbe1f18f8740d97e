import { Handle } from '@shmkit/pool/internal';
import type { Hub } from './hub.js';

/** One handle on an exchange. */
export abstract class Endpoint extends Handle {
  readonly #hub: Hub;

  protected constructor(name: string, hub: Hub) {
    super(name, hub.core);
    this.#hub = hub;
  }

  /** False once the name has been removed, or leads to another exchange. New peers then miss this one. */
  get isLinked(): boolean {
    return this.#hub.core.segment.isLinked;
  }

  /** Writes the whole file to its disk, and blocks until that is done. On `/dev/shm` there is nothing to write. */
  sync(): void {
    this.#hub.core.sync();
  }
}

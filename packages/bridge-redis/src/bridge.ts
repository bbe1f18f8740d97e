import { setTimeout as sleep } from 'node:timers/promises';
import { ShmError } from '@shmkit/exchange';
import {
  checkOptions,
  describeValue,
  ENDPOINT_OPTION_KEYS,
  type EndpointOptions,
} from '@shmkit/exchange/internal';
import { checkMs, type RedisSettings } from './options.js';
import { Link } from './redis/link.js';

const CHECK_LINKED_MS = 2000;
const SHARED_MEMORY_RETRY_MS = 1000;

/** Counts of records since the bridge opened. */
export interface BridgeStats {
  /** Accepted by Redis (outbound), or acknowledged by a local consumer (inbound). */
  carried: number;
  /** Moved to the dead letters. An entry that cannot be read counts as one. */
  setAside: number;
}

interface LocalEnd {
  readonly name: string;
  readonly isLinked: boolean;
  close(): void;
}

export function endpointOptions(options: EndpointOptions): EndpointOptions {
  return Object.fromEntries(
    Object.entries(options).filter(([key]) => ENDPOINT_OPTION_KEYS.includes(key)),
  );
}

/** What the parts of one running bridge share. */
export class Session {
  readonly stats: BridgeStats = { carried: 0, setAside: 0 };
  readonly done: Promise<void>;
  /** Aborted when the bridge is to take no more work. */
  readonly stopping = new AbortController();
  closed = false;
  private readonly cleanups: (() => void)[] = [];
  private settle!: { resolve(): void; reject(error: unknown): void };

  constructor(
    readonly settings: RedisSettings,
    readonly local: LocalEnd,
  ) {
    this.done = new Promise((resolve, reject) => (this.settle = { resolve, reject }));
    this.onClose(() => local.close());
    const timer = this.every(CHECK_LINKED_MS, () => {
      if (local.isLinked) return;
      clearInterval(timer);
      const exchange = `The exchange ${describeValue(local.name)}`;
      settings.report('unlinked', `${exchange} was removed. Restart the bridge to join a new one.`);
    });
  }

  onClose(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  openLink(settings = this.settings): Link {
    const link = new Link(settings);
    this.onClose(() => link.close());
    return link;
  }

  /** Runs a task beside the others. Its failure ends the bridge. */
  spawn(task: () => void | Promise<void>): void {
    Promise.resolve()
      .then(() => (this.closed ? undefined : task()))
      .catch((error: unknown) => {
        this.settle.reject(error); // Without effect once closed, when every wait fails.
        this.close();
      });
  }

  every(intervalMs: number, task: () => void | Promise<void>): NodeJS.Timeout {
    const timer = setInterval(() => this.spawn(task), intervalMs).unref();
    this.onClose(() => clearInterval(timer));
    return timer;
  }

  /** Waits before another attempt when shared memory is full or locked, and throws anything else. */
  async outwait(error: unknown): Promise<void> {
    const passing = ['ERR_SHM_NO_SPACE', 'ERR_SHM_TIMEOUT', 'ERR_SHM_LIMIT'];
    if (!(error instanceof ShmError && passing.includes(error.code))) throw error;
    this.settings.report('retrying', error.message);
    await sleep(SHARED_MEMORY_RETRY_MS);
  }

  close(): void {
    this.closed = true;
    this.settle.resolve();
    this.stopping.abort();
    for (const cleanup of this.cleanups.splice(0).reverse()) cleanup();
  }
}

/** What both directions have in common. A bridge keeps its process alive until it has ended. */
export abstract class Bridge implements Disposable {
  /** The exchange's name. */
  readonly name: string;
  /** The stream's key. */
  readonly stream: string;
  /** Resolves when the bridge is stopped or closed. Rejects with what it could not get past. */
  readonly done: Promise<void>;
  readonly #session: Session;

  /** `run` returns once it has finished what it held when the session began stopping. */
  protected constructor(session: Session, run: () => Promise<void>) {
    this.name = session.local.name;
    this.stream = session.settings.stream;
    this.done = session.done;
    this.#session = session;
    session.spawn(() => run().then(() => session.close()));
  }

  /** Whether the bridge has ended. */
  get closed(): boolean {
    return this.#session.closed;
  }

  /** Counts since the bridge opened. */
  stats(): BridgeStats {
    return { ...this.#session.stats };
  }

  /**
   * Takes no more records, gives those on their way up to `timeoutMs` (default 5000) to be
   * acknowledged, and closes. Any that were not are carried again by the next bridge.
   */
  async stop(options: { timeoutMs?: number } = {}): Promise<void> {
    checkOptions('The options of stop', options, ['timeoutMs']);
    const { timeoutMs = 5000 } = options;
    const timer = setTimeout(() => this.close(), checkMs('timeoutMs', timeoutMs, 0));
    this.#session.stopping.abort();
    await this.done.finally(() => clearTimeout(timer));
  }

  /** Ends at once. Nothing is lost, but the next bridge repeats what was on its way. Idempotent. */
  close(): void {
    this.#session.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { createClient, ErrorReply, RESP_TYPES } from '@redis/client';
import { ShmError } from '@shmkit/exchange';
import type { RedisSettings } from '../options.js';
import type { Address } from './address.js';

const FIRST_BACK_OFF_MS = 50;
const MAX_BACK_OFF_MS = 5000;

/** Refusals that waiting will not cure. */
const DENIED = /^(NOAUTH|WRONGPASS|NOPERM|DENIED|ERR AUTH)/;
const UNSUITABLE = /^(WRONGTYPE|ERR|MOVED|CROSSSLOT)(?! max number of clients)/;

export type Argument = string | Buffer;

/** The parts of the client that are used here. */
interface Client {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  connect(): Promise<unknown>;
  sendCommand(command: readonly Argument[]): Promise<unknown>;
  destroy(): void;
}

/** A failure of Redis or of the way there, as opposed to one of ours. */
export class RedisFailure extends Error {
  /** What the server said; empty when it did not answer. */
  readonly reply: string;

  constructor(cause: unknown, address: Address) {
    const { message, code } = cause as NodeJS.ErrnoException;
    super(
      `${address.label}: ${address.printable(message || String(code)).replace(/\.?\s*$/, '.')}`,
    );
    this.reply = cause instanceof ErrorReply ? message : '';
  }

  toShmError(): ShmError {
    if (DENIED.test(this.reply)) {
      const remedy = "Check the URL's user and password, and what that user may do.";
      return new ShmError('ERR_SHM_PERMISSION', `${this.message} ${remedy}`);
    }
    if (!UNSUITABLE.test(this.reply)) return new ShmError('ERR_SHM_SYSTEM', this.message);
    const remedy =
      'A bridge needs Redis 6.2 or later, with scripts, and keys that nothing else uses.';
    return new ShmError('ERR_SHM_MISMATCH', `${this.message} ${remedy}`);
  }
}

/** One socket. It is never reconnected, so no command is sent again behind its caller's back. */
export class Connection {
  private readonly client: Client;

  constructor(private readonly settings: RedisSettings) {
    const options = settings.address.clientOptions();
    this.client = createClient({
      ...options,
      socket: { ...options.socket, reconnectStrategy: false },
      RESP: 2,
      maintNotifications: 'disabled',
      commandOptions: { timeout: undefined, typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } },
    }).on('error', () => {}); // The calls that it fails report it.
  }

  get isReady(): boolean {
    return this.client.isReady;
  }

  async connect(): Promise<void> {
    await this.answer(this.client.connect(), 0);
  }

  /** Strings in the reply are Buffers. `blockMs` is how long the command may wait by design. */
  send<Reply>(command: readonly Argument[], blockMs = 0): Promise<Reply> {
    return this.answer(this.client.sendCommand(command), blockMs) as Promise<Reply>;
  }

  evaluate<Reply>(
    script: string,
    keys: string[],
    values: readonly Argument[] = [],
  ): Promise<Reply> {
    return this.send(['EVAL', script, String(keys.length), ...keys, ...values]);
  }

  close(): void {
    if (this.client.isOpen) this.client.destroy();
  }

  private answer(reply: Promise<unknown>, blockMs: number): Promise<unknown> {
    const { address, replyTimeoutMs } = this.settings;
    return new Promise((resolve, reject) => {
      const fail = (cause: unknown): void => reject(new RedisFailure(cause, address));
      const silence = { message: `no answer within ${replyTimeoutMs} ms` };
      const timer = setTimeout(fail, replyTimeoutMs + blockMs, silence).unref();
      void reply.then(resolve, fail).finally(() => clearTimeout(timer));
    });
  }
}

/** A connection that is made anew, with back-off, until a task gets through. One task at a time. */
export class Link {
  private connection: Connection | undefined;
  private hasWorked = false;
  private readonly closing = new AbortController();

  constructor(private readonly settings: RedisSettings) {}

  /**
   * Repeats `task` while Redis fails. A refusal of the very first task is a mistake in the set-up,
   * and is thrown; later ones may be an operator at work, and are waited out like the rest.
   */
  async run<T>(task: (connection: Connection) => Promise<T>): Promise<T> {
    const { report, address } = this.settings;
    const { signal } = this.closing;
    for (let failures = 0; ; failures++) {
      try {
        signal.throwIfAborted();
        const result = await task(await this.connected());
        if (failures > 0 || !this.hasWorked) report('connected', `Connected to ${address.label}.`);
        this.hasWorked = true;
        return result;
      } catch (error) {
        this.connection?.close();
        signal.throwIfAborted();
        if (!(error instanceof RedisFailure)) throw error;
        const refusal = error.toShmError();
        if (!this.hasWorked && refusal.code !== 'ERR_SHM_SYSTEM') throw refusal;
        // The random part keeps many bridges from returning in step.
        const limitMs = Math.min(FIRST_BACK_OFF_MS * 2 ** failures, MAX_BACK_OFF_MS);
        const delayMs = Math.round((limitMs * (1 + Math.random())) / 2);
        report('retrying', `${error.message} Trying again in ${delayMs} ms.`);
        await sleep(delayMs, undefined, { signal });
      }
    }
  }

  /** Makes the task in progress, and every later one, reject. */
  close(): void {
    this.closing.abort();
    this.connection?.close();
  }

  private async connected(): Promise<Connection> {
    if (this.connection?.isReady) return this.connection;
    this.connection?.close();
    this.connection = new Connection(this.settings);
    await this.connection.connect();
    return this.connection;
  }
}

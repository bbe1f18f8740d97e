import { checkInteger, checkName, invalidArgument } from '@shmkit/exchange/internal';
import { Address } from './redis/address.js';

/** Something that an operator may want to know of. The bridge goes on. */
export interface BridgeEvent {
  /**
   * - `connected`: Redis answers, for the first time or after a failure.
   * - `retrying`: Redis or shared memory failed, and the bridge will try again.
   * - `full`: the stream has `maxEntries` entries, so producers are held back.
   * - `set-aside`: records went to the dead letters, in Redis or in the exchange.
   * - `lost`: somebody else deleted an entry before it was acknowledged.
   * - `unlinked`: the exchange's name was removed, so new peers miss this bridge.
   */
  readonly type: 'connected' | 'retrying' | 'full' | 'set-aside' | 'lost' | 'unlinked';
  /** Safe to print: it never holds the password. */
  readonly message: string;
}

export type Report = (type: BridgeEvent['type'], message: string) => void;

/** Where the stream is. */
export interface RedisOptions {
  /** `redis://`, `rediss://` for TLS, or `unix:///path`, with `user:password@` if need be. */
  url: string;
  /** The stream's key. Default `shmkit:` and the exchange's name. */
  stream?: string;
  /** How long Redis may take to answer before the connection is made anew. Default 30,000. */
  replyTimeoutMs?: number;
  /** Default: every event but `connected` becomes a process warning. */
  onEvent?: (event: BridgeEvent) => void;
}

export const REDIS_OPTION_KEYS = ['url', 'stream', 'replyTimeoutMs', 'onEvent'];

export interface RedisSettings {
  readonly address: Address;
  readonly stream: string;
  readonly replyTimeoutMs: number;
  readonly report: Report;
}

const DAY_MS = 24 * 60 * 60 * 1000;

export function checkMs(label: string, value: unknown, min: number): number {
  return checkInteger(label, value, min, DAY_MS);
}

function warn({ type, message }: BridgeEvent): void {
  if (type !== 'connected') process.emitWarning(message, 'ShmkitBridgeWarning');
}

export function redisSettings(exchange: string, options: RedisOptions): RedisSettings {
  const { url, stream, replyTimeoutMs = 30_000, onEvent = warn } = options;
  if (typeof onEvent !== 'function') throw invalidArgument('onEvent', 'a function', onEvent);
  return {
    address: new Address(url),
    stream:
      stream === undefined
        ? `shmkit:${checkName("An exchange's name", exchange)}`
        : checkName('stream', stream),
    replyTimeoutMs: checkMs('replyTimeoutMs', replyTimeoutMs, 1),
    report: (type, message) => onEvent({ type, message }),
  };
}

export function checkGroup(group: unknown = 'shmkit'): string {
  return checkName('group', group);
}

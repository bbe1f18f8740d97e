import { once } from 'node:events';
import {
  checkInteger,
  checkName,
  checkOptions,
  describeValue,
  ENDPOINT_OPTION_KEYS,
  type EndpointOptions,
  invalidArgument,
  RawConsumer,
  type RawMessage,
} from '@shmkit/exchange/internal';
import { Bridge, endpointOptions, Session } from '../bridge.js';
import { REDIS_OPTION_KEYS, type RedisOptions, redisSettings } from '../options.js';
import { MAX_ENTRY_RECORDS } from '../stream/layout.js';
import { Appender, type StreamLimits } from './appender.js';
import { Batch } from './batch.js';

/** Options of `OutboundBridge.open`. */
export interface OutboundOptions extends RedisOptions, EndpointOptions {
  /** Groups to create at once, so that nothing is trimmed before their bridges first start. */
  groups?: readonly string[];
  /** The most entries that the stream may hold. Producers wait beyond it. Default 10,000. */
  maxEntries?: number;
  /** The most records in one entry, up to 4096. None waits for an entry to fill. Default 256. */
  recordsPerEntry?: number;
  /** A larger record becomes a dead letter in the exchange. Up to 500 MiB; default 64 MiB. */
  maxRecordBytes?: number;
}

const OWN_KEYS = ['groups', 'maxEntries', 'recordsPerEntry', 'maxRecordBytes'];
const OPTION_KEYS = [...REDIS_OPTION_KEYS, ...OWN_KEYS, ...ENDPOINT_OPTION_KEYS];
/** With the rest of its batch, a record must stay under the 512 MiB that Redis takes in one string. */
const MAX_RECORD_BYTES = 500 * 2 ** 20;

interface Limits extends StreamLimits {
  readonly recordsPerEntry: number;
  readonly maxRecordBytes: number;
}

function limitsOf(options: OutboundOptions): Limits {
  const { groups = [], maxEntries = 10_000, recordsPerEntry = 256 } = options;
  const { maxRecordBytes = 64 * 2 ** 20 } = options;
  if (!Array.isArray(groups)) throw invalidArgument('groups', 'an array of names', groups);
  return {
    groups: [...new Set(groups)].map((group) => checkName('A group', group)),
    maxEntries: checkInteger('maxEntries', maxEntries, 1, Number.MAX_SAFE_INTEGER),
    recordsPerEntry: checkInteger('recordsPerEntry', recordsPerEntry, 1, MAX_ENTRY_RECORDS),
    maxRecordBytes: checkInteger('maxRecordBytes', maxRecordBytes, 1, MAX_RECORD_BYTES),
  };
}

function giveUp({ settings, stats }: Session, message: RawMessage, limit: number): void {
  message.giveUp();
  stats.setAside++;
  settings.report(
    'set-aside',
    `Record ${message.id} of producer ${describeValue(message.producerId)} has ${message.bytes.length} bytes, over maxRecordBytes, ${limit}. It is a dead letter in the exchange.`,
  );
}

async function carry(session: Session, consumer: RawConsumer, limits: Limits): Promise<void> {
  const { signal } = session.stopping;
  const appender = new Appender(session, limits);
  await Promise.race([appender.prepare(), once(signal, 'abort')]);
  while (!signal.aborted) {
    const batch = new Batch(limits.recordsPerEntry);
    try {
      let message: RawMessage | undefined = await consumer.receive({ signal });
      for (; message !== undefined; message = batch.isFull ? undefined : consumer.tryReceive()) {
        if (message.bytes.length <= limits.maxRecordBytes) batch.add(message);
        else giveUp(session, message, limits.maxRecordBytes);
      }
    } catch (error) {
      if (error !== signal.reason) await session.outwait(error);
    }
    await appender.append(batch.runs);
  }
}

/**
 * Carries an exchange's records to a Redis stream. It is a consumer like any other, and acknowledges
 * a record once Redis has accepted it. It leaves alone the records that an inbound bridge brought.
 */
export class OutboundBridge extends Bridge {
  /** Joins the exchange `name`, creating it if need be, and connects in the background. */
  static open(name: string, options: OutboundOptions): OutboundBridge {
    checkOptions('The options of OutboundBridge.open', options, OPTION_KEYS);
    const settings = redisSettings(name, options);
    const limits = limitsOf(options);
    const consumer = RawConsumer.open(name, { ...endpointOptions(options), skipRelayed: true });
    const session = new Session(settings, consumer);
    return new OutboundBridge(session, () => carry(session, consumer, limits));
  }
}

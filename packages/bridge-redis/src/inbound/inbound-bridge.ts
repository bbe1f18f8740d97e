import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import {
  checkInteger,
  checkName,
  checkOptions,
  ConsumerWatch,
  ENDPOINT_OPTION_KEYS,
  type EndpointOptions,
  MAX_CAPACITY,
} from '@shmkit/exchange/internal';
import { Bridge, endpointOptions, Session } from '../bridge.js';
import {
  checkGroup,
  checkMs,
  REDIS_OPTION_KEYS,
  type RedisOptions,
  redisSettings,
} from '../options.js';
import { Importer } from './importer.js';
import type { Membership } from './membership.js';

/** Options of `InboundBridge.open`. */
export interface InboundOptions extends RedisOptions, EndpointOptions {
  /** Bridges of one group share the records; each group gets them all. Default `shmkit`. */
  group?: string;
  /**
   * This bridge's name in the group. A restart under the same name goes on at once, in order.
   * Default: made from the host name and the exchange's path.
   */
  member?: string;
  /** How long another member must be silent before its entries are claimed. Default 30,000. */
  claimAfterMs?: number;
  /** How many records of one layout may lie in the exchange unacknowledged. Default 4096. */
  capacity?: number;
}

const OWN_KEYS = ['group', 'member', 'claimAfterMs', 'capacity'];
const OPTION_KEYS = [...REDIS_OPTION_KEYS, ...OWN_KEYS, ...ENDPOINT_OPTION_KEYS];

function defaultMember(name: string, directory = process.env.SHMKIT_DIR): string {
  return `${hostname()}-${createHash('sha256').update(`${directory}/${name}`).digest('hex').slice(0, 8)}`;
}

function membershipOf(name: string, options: InboundOptions): Membership {
  const { member = defaultMember(name, options.directory), claimAfterMs = 30_000 } = options;
  return {
    group: checkGroup(options.group),
    member: checkName('member', member),
    claimAfterMs: checkMs('claimAfterMs', claimAfterMs, 100),
  };
}

/**
 * Feeds an exchange from a Redis stream while the exchange has a consumer. An entry is acknowledged
 * in Redis once consumers have acknowledged its records, which keep their first producer and id.
 */
export class InboundBridge extends Bridge {
  /** Joins the exchange `name`, creating it if need be, and connects in the background. */
  static open(name: string, options: InboundOptions): InboundBridge {
    checkOptions('The options of InboundBridge.open', options, OPTION_KEYS);
    const settings = redisSettings(name, options);
    const membership = membershipOf(name, options);
    const { capacity = 4096 } = options;
    checkInteger('capacity', capacity, 1, MAX_CAPACITY);
    const local = endpointOptions(options);
    const consumers = ConsumerWatch.open(name, local);
    const session = new Session(settings, consumers);
    const importer = new Importer(session, consumers, membership, { ...local, capacity });
    return new InboundBridge(session, () => importer.run());
  }
}

import { checkOptions } from '@shmkit/exchange/internal';
import { checkGroup, type RedisOptions, redisSettings } from '../options.js';
import { Connection, RedisFailure } from '../redis/link.js';
import { findField } from '../stream/entries.js';
import { deadKey, Field } from '../stream/layout.js';

const PAGE_ENTRIES = '16';
/** The names and values that come before an entry's own. */
const DEAD_FIELDS = 4;

type DeadEntry = [id: Buffer, fields: Buffer[]];

/** Options of `requeue`. */
export interface RequeueOptions extends Omit<RedisOptions, 'onEvent'> {
  /** Whose entries, and the only group that gets them again. Default `shmkit`. */
  group?: string;
}

async function moveBack(redis: Connection, stream: string, group: string): Promise<number> {
  const dead = deadKey(stream, group);
  // What is still unfit comes straight back, past this end.
  const [newest] = await redis.send<DeadEntry[]>(['XREVRANGE', dead, '+', '-', 'COUNT', '1']);
  let count = 0;
  while (newest !== undefined) {
    const page = await redis.send<DeadEntry[]>([
      'XRANGE',
      dead,
      '-',
      newest[0],
      'COUNT',
      PAGE_ENTRIES,
    ]);
    if (page.length === 0) break;
    for (const [id, fields] of page) {
      const own = fields.slice(DEAD_FIELDS);
      const address = findField(own, Field.group) === undefined ? [Field.group, group] : [];
      await redis.send(['XADD', stream, '*', ...address, ...own]);
      await redis.send(['XDEL', dead, id]);
      count++;
    }
  }
  return count;
}

/**
 * Puts the entries that a group has set aside back at the end of the stream of the exchange `name`,
 * and says how many. It does not wait for a Redis that is down.
 */
export async function requeue(name: string, options: RequeueOptions): Promise<number> {
  checkOptions('The options of requeue', options, ['url', 'stream', 'replyTimeoutMs', 'group']);
  const settings = redisSettings(name, options);
  const group = checkGroup(options.group);
  const redis = new Connection(settings);
  try {
    await redis.connect();
    return await moveBack(redis, settings.stream, group);
  } catch (error) {
    throw error instanceof RedisFailure ? error.toShmError() : error;
  } finally {
    redis.close();
  }
}

// A local Redis on a Unix socket, with many commands in flight at once.
import { createClient, RESP_TYPES } from '@redis/client';
import type { Metrics } from '../harness/suite.js';
import type { Trial } from '../harness/trial.js';
import { checkSample, makeSample } from '../sample.js';
import { packSample, unpackSample } from './packing.js';
import { type Load, Tour } from './workload.js';

const IN_FLIGHT = 250;

export async function run(
  trial: Trial,
  { keys, writes }: Load & { writes: boolean },
): Promise<Metrics> {
  const connection = createClient({ socket: { path: trial.redisSocket, tls: false } });
  await connection.connect();
  const client = connection.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer });
  const tour = new Tour(keys);
  const set = (key: string, index: number): Promise<unknown> =>
    client.set(key, Buffer.from(packSample(makeSample(index))));
  const get = async (key: string, index: number): Promise<void> =>
    checkSample(unpackSample((await client.get(key)) as Buffer), index);
  const batch = async (command: typeof set): Promise<number> => {
    const replies = Array.from({ length: IN_FLIGHT }, () => {
      tour.advance();
      return command(tour.key, tour.index);
    });
    return (await Promise.all(replies)).length;
  };
  for (let stored = 0; stored < keys;) stored += await batch(set);
  const metrics = await trial.rate(() => batch(writes ? set : get));
  await batch(get);
  await connection.close();
  return metrics;
}

// HTTP workers of one cluster share a cache: whichever worker computes a page, all can serve it.
import cluster from 'node:cluster';
import { once } from 'node:events';
import { get } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { Pool } from '@shmkit/pool';
import { SharedMap } from '@shmkit/structures/map';
import { temporaryName } from '../processes.js';
import { Count, type Reply } from './schemas.js';

const WORKERS = 3;
const PAGES = 5;
const REQUESTS = 60;

const name = temporaryName('cluster-cache');
cluster.setupPrimary({ exec: fileURLToPath(new URL('worker.js', import.meta.url)), args: [name] });
const workers = Array.from({ length: WORKERS }, () => cluster.fork());
const [[{ port }]] = (await Promise.all(workers.map((worker) => once(worker, 'listening')))) as [
  AddressInfo,
][];

let servedFromOthers = 0;
for (let index = 0; index < REQUESTS; index++) {
  const request = get({ host: '127.0.0.1', port, path: `/page/${index % PAGES}`, agent: false });
  const [response] = await once(request, 'response');
  const reply = (await json(response)) as Reply;
  if (reply.servedBy !== reply.computedBy) servedFromOthers++;
}

const counts = SharedMap.open(Pool.open(name), 'counts', { value: Count });
console.log(`${REQUESTS} requests for ${PAGES} pages went to ${WORKERS} workers.`);
console.log(
  `Computed ${counts.get('misses')} times, served from the cache ${counts.get('hits')} times.`,
);
console.log(`${servedFromOthers} replies came from a page that another worker had computed.`);
cluster.disconnect();

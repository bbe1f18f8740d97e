import { createServer } from 'node:http';
import { Pool } from '@shmkit/pool';
import { SharedMap } from '@shmkit/structures/map';
import { Count, Page, type Reply } from './schemas.js';

const pool = Pool.open(process.argv[2]);
const pages = SharedMap.open(pool, 'pages', { value: Page });
const counts = SharedMap.open(pool, 'counts', { value: Count });

createServer(({ url = '/' }, response) => {
  let page = pages.get(url);
  counts.increment(page ? 'hits' : 'misses');
  if (!page) {
    page = { html: `<h1>${encodeURI(url)}</h1>`, computedBy: process.pid };
    pages.setIfAbsent(url, page);
  }
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify({ ...page, servedBy: process.pid } satisfies Reply));
}).listen(0, '127.0.0.1');

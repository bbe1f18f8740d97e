// Fills a pool and an exchange, and stays inside a transaction, holding a record, until it is killed.
import { Consumer, Producer } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { SharedMap } from '@shmkit/structures';
import { structures } from '../damage/structures.js';
import { Item, item, times } from '../damage/values.js';

const [directory, ending] = process.argv.slice(2);

const pool = Pool.open('app', { directory });
for (const [name, { open, fill }] of Object.entries(structures)) fill(open(pool, name), pool);
const map = SharedMap.open(pool, 'map');
pool.sync();

const producer = Producer.open('jobs', Item, { directory, producerId: 'named', maxDeliveries: 2 });
const consumer = Consumer.open('jobs', Item, { directory });
producer.trySendMany(times(5, (n) => item(n + 1)));
consumer.tryReceive().ack();
times(2, () => consumer.tryReceive().nack());
consumer.tryReceive();
producer.sync();

if (ending === 'exits') process.exit();
pool.transaction(() => {
  map.clear();
  times(5000, (n) => map.set(`lost ${n}`, item(n)));
  process.send('inside');
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
});

// The files to damage. `build` returns a file's bytes while its handles are still open, so that
// whoever opens those bytes finds them all dead. `use` makes every call through `attempt`.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Channel, Consumer, Producer, Publisher, Stream, Subscriber } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { msgpack } from '@shmkit/serialize';
import { structures } from './structures.js';
import { Item, item, mixed, takeAll, times } from './values.js';

export const NAME = 'specimen';
const NOW = { timeoutMs: 0 };
const NEVER = { create: 'never' };

const bytesNow = () => readFileSync(join(process.env.SHMKIT_DIR, NAME));

function inspect({ attempt, open }) {
  const pool = open('Pool.open', () => Pool.open(NAME, NEVER));
  if (!pool) return undefined;
  attempt('verify', () => pool.verify());
  attempt('info', () => [pool.info(), pool.list()]);
  return pool;
}

const pool = (allocator, isMidTransaction) => ({
  build({ open }) {
    const pool = open('Pool.open', () => Pool.open(NAME, { allocator }));
    const handles = {};
    for (const [name, { open, fill }] of Object.entries(structures)) {
      fill((handles[name] = open(pool, name)), pool);
    }
    const blocks = times(8, (n) => pool.allocate(40 * n));
    for (const n of [1, 3, 6]) pool.free(blocks[n]);
    this.block = blocks[2];
    if (!isMidTransaction) return bytesNow();
    return pool.transaction(() => {
      for (const name of ['map', 'tree']) times(9, (n) => handles[name].set(`${n}`, item(n)));
      handles.deque.clear();
      return bytesNow();
    });
  },
  use(tools) {
    const { attempt } = tools;
    const pool = inspect(tools);
    if (!pool) return;
    for (const [name, { open, calls }] of Object.entries(structures)) {
      const handle = attempt(`${name}: open`, () => open(pool, name));
      if (!handle) continue;
      calls.forEach((call, index) => attempt(`${name}: call ${index}`, () => call(handle, pool)));
      attempt(`${name}: close`, () => handle.close());
    }
    attempt('raw blocks', () => pool.free(pool.reallocate(this.block, 200_000)));
    attempt('verify again', () => pool.verify());
    attempt('delete', () => ['map', 'vector', 'cell'].map((name) => pool.delete(name)));
  },
});

const settle = (message) => (message.id % 3 === 0 ? message.nack() : message.ack());

const exchange = (codec, make) => ({
  build({ open }) {
    const options = { capacity: 16, capacityBytes: 512, maxDeliveries: 2 };
    const [named, unnamed, gone] = [{ producerId: 'named' }, {}, {}].map((id) =>
      open('Producer.open', () => Producer.open(NAME, codec, { ...options, ...id })),
    );
    const consumer = open('Consumer.open', () => Consumer.open(NAME, codec));
    gone.trySend(make(0));
    gone.close();
    named.trySendMany(times(3, make));
    named.clear();
    named.trySendMany(times(7, make));
    consumer.tryReceive(); // Held by the dead.
    times(7, () => settle(consumer.tryReceive()));
    named.consumedIds();
    for (const producer of [named, unnamed]) producer.trySendMany(times(3, make));
    open('Consumer.open', () => Consumer.open(NAME, codec)).tryReceive();
    return bytesNow();
  },
  use(tools) {
    const { attempt, open } = tools;
    const pool = inspect(tools);
    const options = { ...NEVER, capacity: 16, producerId: 'named', maxDeliveries: 2 };
    const consumer = open('Consumer.open', () => Consumer.open(NAME, codec, NEVER));
    const producer = open('Producer.open', () => Producer.open(NAME, codec, options));
    const other = open('another producer', () => Producer.open(NAME, codec, { capacity: 16 }));
    attempt('stats', () => [consumer?.stats(), producer?.consumerCount]);
    attempt('dead letters', () => consumer?.deadLetters().map((one) => [one.value, one.remove()]));
    attempt('borrow', () => ({ ...consumer?.tryBorrow()?.value }));
    for (let round = 0; round < 2; round++) {
      attempt('send', () => producer?.trySendMany(times(12, make)));
      attempt('send more', () => other?.sendSync(make(1), NOW));
      attempt('receive', () => takeAll(() => consumer?.tryReceive()).forEach(settle));
      attempt('drain', () => consumer?.drain(() => {}));
      attempt('feedback', () => [producer?.consumedIds(), producer?.isConsumed(5)]);
      attempt('flush', () => producer?.flushSync(NOW));
    }
    attempt('loan', () => other?.tryLoan(codec.size ?? 9)?.abandon());
    attempt('clear', () => producer?.clear());
    attempt('verify again', () => pool?.verify());
  },
});

const broadcast = (codec, make) => ({
  build({ open }) {
    const subscriber = open('Subscriber.open', () => Subscriber.open(NAME, codec));
    for (const overflow of ['block', 'drop-oldest']) {
      const options = { capacity: 4, history: 4, capacityBytes: 1024, overflow };
      const publisher = open('Publisher.open', () => Publisher.open(NAME, codec, options));
      times(overflow === 'block' ? 3 : 20, (n) => publisher.tryPublish(make(n)));
    }
    subscriber.tryReceive();
    return bytesNow();
  },
  use(tools) {
    const { attempt, open } = tools;
    const pool = inspect(tools);
    const subscriber = open('Subscriber.open', () => Subscriber.open(NAME, codec, NEVER));
    attempt('borrow', () => subscriber?.tryBorrow()?.release());
    for (const overflow of ['block', 'drop-oldest']) {
      const options = { ...NEVER, capacity: 8, overflow };
      const publisher = open('Publisher.open', () => Publisher.open(NAME, codec, options));
      for (let round = 0; round < 2; round++) {
        attempt('publish', () => times(9, (n) => publisher?.tryPublish(make(n))));
        attempt('receive', () => takeAll(() => subscriber?.tryReceive()));
      }
      attempt('counts', () => [publisher?.subscriberCount, subscriber?.missed]);
    }
    attempt('verify again', () => pool?.verify());
  },
});

const channel = (codec, make) => ({
  build({ open }) {
    const [first, second] = times(2, () =>
      open('Channel.open', () => Channel.open(NAME, codec, { capacity: 8 })),
    );
    times(7, (n) => (n % 3 === 0 ? first : second).trySend(make(n)));
    times(2, () => first.tryReceive());
    return bytesNow();
  },
  use(tools) {
    const { attempt, open } = tools;
    const pool = inspect(tools);
    const channel = open('Channel.open', () => Channel.open(NAME, codec, NEVER));
    for (let round = 0; round < 2; round++) {
      attempt('send', () => [channel?.size, times(9, (n) => channel?.trySend(make(n)))]);
      attempt('receive', () => takeAll(() => channel?.tryReceive()));
    }
    attempt('end', () => [channel?.end(), channel?.receiveSync(NOW)]);
    attempt('verify again', () => pool?.verify());
  },
});

const stream = (codec, make) => ({
  build({ open }) {
    const options = { capacity: 4, history: 4, capacityBytes: 1024 };
    for (const count of [3, 20]) {
      const emitter = open('Stream.open', () => Stream.open(NAME, codec, options));
      times(count, (n) => emitter.tryEmit(make(n)));
    }
    return bytesNow();
  },
  async use(tools) {
    const { attempt, open } = tools;
    const pool = inspect(tools);
    const options = { ...NEVER, capacity: 8, whenAbandoned: 'wait' };
    const stream = open('Stream.open', () => Stream.open(NAME, codec, options));
    const reading = attempt('subscribe', async () => {
      const values = [];
      for await (const value of stream ?? []) values.push(value);
    });
    attempt('emit', () => [stream?.subscriberCount, times(9, (n) => stream?.tryEmit(make(n)))]);
    attempt('end', () => [stream?.isEnded, stream?.end()]);
    // Damage may hide the end, and the subscriber then rightly goes on waiting.
    const timer = setTimeout(() => stream?.close(), 100);
    await reading;
    clearTimeout(timer);
    attempt('verify again', () => pool?.verify());
  },
});

export const specimens = {
  pool: pool('tlsf', false),
  'pool in a transaction': pool('tlsf', true),
  'pool with the logarithmic allocator': pool('logarithmic', false),
  'pool with the simple allocator': pool('simple', false),
  'exchange of records': exchange(Item, item),
  'exchange of msgpack': exchange(msgpack(), mixed),
  'broadcast of records': broadcast(Item, item),
  'broadcast of msgpack': broadcast(msgpack(), mixed),
  'channel of records': channel(Item, item),
  'channel of msgpack': channel(msgpack(), mixed),
  'stream of records': stream(Item, item),
};

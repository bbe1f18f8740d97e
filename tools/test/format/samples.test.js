// Today's code opens what format version 1 first wrote, reads all of it, and writes more.
import { Channel, Consumer, Producer, Publisher, Stream, Subscriber } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { bytes, msgpack, utf8 } from '@shmkit/serialize';
import * as structures from '@shmkit/structures';
import { Everything, Point, Quote } from '@shmkit/tools/format';
import { expect, test } from 'vitest';
import * as expected from './expected.js';
import { kept, restore } from './support.js';

const { asMigrated } = expected;
const MORE = { symbol: 'MORE', cents: 1 };

const problemsIn = (name) => kept(Pool.open(name, { create: 'never' })).verify();
const errorFields = ({ name, message, code, stack }) => ({ name, message, code, stack });

function drain(take) {
  const values = [];
  for (let value; (value = take()) !== undefined;) values.push(value);
  return values;
}

function ownerDied(guard) {
  guard.release();
  return { ownerDied: guard.ownerDied };
}

const popAll = (slots) => drain(() => slots.tryPop());

/** By class: what an object holds. Some of these empty it. */
const READ = {
  SharedMap: (map) => new Map([...map.keys()].map((key) => [key, map.get(key)])),
  SharedSet: (set) => new Set([...set].filter((key) => set.has(key))),
  PrefixTree: (tree) => [...tree.keys()].map((key) => [key, tree.get(key)]),
  Ring: (ring) => [...ring.read()],
  BoundedQueue: popAll,
  Stack: popAll,
  ObjectPool: (objects) => [objects.get(0), objects.get(1)],
  Cell: (cell) => ({
    ...cell.snapshot(),
    acknowledgedRevision: [3, 2, 1, 0].find((revision) => cell.isAcknowledged(revision)),
  }),
  Mutex: (mutex) => ownerDied(mutex.lockSync()),
  RwLock: (lock) => ownerDied(lock.writeLockSync()),
  Semaphore: ({ available }) => ({ available }),
  Barrier(barrier) {
    expect(barrier.waiting).toBe(0);
    void barrier.wait();
    return { round: barrier.tryWait().round };
  },
  Condition(condition) {
    expect(condition.waiting).toBe(0);
    return {};
  },
  Future(future) {
    if (future.state === 'abandoned') return { isAbandoned: true };
    try {
      return { value: future.tryGet() };
    } catch (error) {
      return { error: errorFields(error) };
    }
  },
  Lazy: (lazy) => ({ value: lazy.tryGet() }),
};

const OBJECTS = {
  values: ['SharedMap'],
  records: ['SharedMap', { value: Everything }],
  quotes: ['SharedMap', { value: Quote }],
  squares: ['SharedMap', { key: 'number' }],
  places: ['SharedMap', { key: Point, value: utf8() }],
  numbers: ['SharedSet', { key: 'number' }],
  digests: ['SharedSet', { key: 'binary' }],
  words: ['PrefixTree'],
  dense: ['PrefixTree', { key: 'binary', value: bytes() }],
  deque: ['Deque', { value: Quote }],
  'by number': ['PriorityQueue'],
  'by text': ['PriorityQueue', { priority: 'string' }],
  'byte ring': ['Ring'],
  'record ring': ['Ring', { value: Point }],
  queue: ['BoundedQueue', { value: utf8() }],
  stack: ['Stack', { value: utf8() }],
  shorts: ['SharedArray', { type: 'i16' }],
  doubles: ['SharedArray', { type: 'f64' }],
  points: ['SharedArray', { value: Point }],
  objects: ['ObjectPool', { value: Point }],
  vector: ['IntVector'],
  cell: ['Cell', { value: Quote }],
  'raw block': ['Cell'],
  mutex: ['Mutex'],
  'waited on': ['Mutex'],
  'being read': ['RwLock'],
  'being written': ['RwLock'],
  semaphore: ['Semaphore'],
  barrier: ['Barrier'],
  condition: ['Condition'],
  resolved: ['Future'],
  rejected: ['Future'],
  promised: ['Future'],
  lazy: ['Lazy'],
};

function writeMore(pool, all) {
  for (let root = 150; root < 600; root++) all.squares.set(root, root ** 2);
  expect([all.squares.size, all.squares.get(149), all.squares.get(599)]).toEqual([
    600, 22201, 358801,
  ]);
  expect(all.quotes.set('old', MORE).size).toBe(2);
  expect(all.numbers.add(NaN).add(2).size).toBe(4);
  expect([...all.words.set('teal', 4).keys()]).toEqual(['', 'te', 'tea', 'teal', 'team', 'tëst']);
  all.deque.pushBack(MORE);
  expect(drain(() => all.deque.tryPopBack()).map(({ symbol }) => symbol)).toEqual([
    'MORE',
    'BACK',
    'OLD',
    'FRONT',
  ]);
  all['by number'].push(5, 2);
  expect(popAll(all['by number']).map(({ value }) => value)).toEqual([1, 3, 0, 2, 5, 4]);
  expect(all['byte ring'].write(new Uint8Array(9))).toBe(5);
  for (const slots of [all.queue, all.stack])
    expect([...'abcde'].filter((value) => slots.tryPush(value))).toHaveLength(4);
  expect(all.shorts.add(1, 5)).toBe(-2);
  expect(all.points.fill({ x: 9, y: 9 }).get(2)).toEqual({ x: 9, y: 9 });
  expect(drain(() => all.objects.tryAcquire())).toHaveLength(2);
  all.vector.expand(2000);
  expect([all.vector.add(699, 1), all.vector.load(1999)]).toEqual([699n, 0n]);
  expect(all.cell.set(MORE)).toBe(4);
  expect(all.semaphore.tryAcquire(5).ownerDied).toBe(true);
  expect([all.promised.resolve(1), all.lazy.invalidate()]).toEqual([true, true]);
  pool.free(all['raw block'].get());
  expect(pool.delete('dense')).toBe(true);
}

test.each(expected.ALLOCATORS)('every structure under %s', (allocator) => {
  const pool = kept(Pool.open(restore(allocator), { create: 'never', allocator }));
  expect(pool.verify()).toEqual([]);
  const all = {};
  const contents = {};
  for (const name of pool.list()) {
    const [className, options] = OBJECTS[name];
    all[name] = structures[className].open(pool, name, { ...options, create: 'never' });
    contents[name] = (READ[className] ?? Array.from)(all[name]);
  }
  expect(contents).toStrictEqual(expected.structures(asMigrated));
  expect([...pool.view(contents['raw block'].value)]).toEqual(expected.RAW_BLOCK);
  writeMore(pool, all);
  expect(pool.verify()).toEqual([]);
});

/** Receives and acknowledges what the sample holds. Each record has had one more delivery by then. */
async function expectDeliveries(consumer, { records, deadLetters }) {
  const fieldsOf = ({ producerId, id, value, deliveries }) => ({
    producerId,
    id,
    value,
    deliveries,
  });
  const received = [];
  while (received.length < records.length) {
    const message = await consumer.receive({ timeoutMs: 30_000 });
    received.push(fieldsOf(message));
    message.ack();
  }
  expect(received).toEqual(
    expect.arrayContaining(
      records.map((record) => fieldsOf({ ...record, deliveries: record.deliveries + 1 })),
    ),
  );
  expect(consumer.tryReceive()).toBeUndefined();
  expect(consumer.deadLetters().map(fieldsOf)).toEqual(deadLetters);
}

test('an exchange of fixed-size records', async () => {
  const name = restore('exchange-fixed');
  expect(problemsIn(name)).toEqual([]);
  const consumer = kept(Consumer.open(name, Quote));
  expect(consumer.stats()).toEqual({
    sent: 12,
    consumed: 4,
    queued: 5,
    inFlight: 0,
    redelivered: 3,
    deadLetters: 1,
    discarded: 2,
    bytes: 148,
  });
  const producer = kept(Producer.open(name, Quote, { producerId: 'desk', capacity: 8 }));
  expect(producer.consumedIds()).toEqual([9]);
  await expect(producer.whenConsumed(2)).rejects.toMatchObject({ code: 'ERR_SHM_DISCARDED' });
  await expect(producer.whenConsumed(5)).rejects.toMatchObject({ code: 'ERR_SHM_DEAD_LETTER' });
  await expectDeliveries(consumer, expected.fixedExchange(asMigrated));
  expect(producer.consumedIds()).toEqual([6, 8, 10, 11]);

  expect(producer.trySendMany(Array(9).fill(MORE))).toBe(8);
  expect(consumer.tryReceive()).toMatchObject({ id: 12, value: MORE });
  expect(problemsIn(name)).toEqual([]);
});

test('an exchange of variable-size values', async () => {
  const name = restore('exchange-variable');
  expect(problemsIn(name)).toEqual([]);
  const consumer = kept(Consumer.open(name, msgpack()));
  const open = (producerId) => kept(Producer.open(name, msgpack(), { producerId, capacity: 8 }));
  const jobs = open('jobs');
  await expectDeliveries(consumer, expected.variableExchange);

  expect([jobs.trySend('more'), open('retired').trySend('more')]).toEqual([5, 2]);
  expect(drain(() => consumer.tryReceive()?.value)).toEqual(['more', 'more']);
  expect(consumer.deadLetters()[0].remove()).toBe(true);
  expect(problemsIn(name)).toEqual([]);
});

test('a broadcast with history', () => {
  const name = restore('broadcast');
  const subscriber = kept(Subscriber.open(name, Quote));
  expect(drain(() => subscriber.tryReceive())).toEqual(expected.broadcast(asMigrated));
  kept(Publisher.open(name, Quote)).publishSync(MORE);
  expect(drain(() => subscriber.tryReceive())).toEqual([MORE]);
  expect(problemsIn(name)).toEqual([]);
});

test('a channel', () => {
  const channel = kept(Channel.open(restore('channel'), utf8()));
  expect([channel.trySend('more'), channel.trySend('too many')]).toEqual([true, false]);
  expect(drain(() => channel.tryReceive())).toEqual([...expected.channel, 'more']);
  expect(problemsIn('channel')).toEqual([]);
});

async function outcomeOf(stream) {
  const values = [];
  try {
    for await (const value of stream) values.push(value);
    return { values };
  } catch (error) {
    return error.code === 'ERR_SHM_ABANDONED'
      ? { values, isAbandoned: true }
      : { values, error: errorFields(error) };
  }
}

test('a stream that failed', async () => {
  const stream = kept(Stream.open(restore('stream-failed'), utf8()));
  expect(await outcomeOf(stream)).toEqual(expected.failedStream);
  expect(problemsIn(stream.name)).toEqual([]);
});

test('a stream whose emitter died', async () => {
  const stream = kept(Stream.open(restore('stream-abandoned'), utf8(), { history: 1 }));
  expect(await outcomeOf(stream)).toEqual(expected.abandonedStream);
  stream.emitSync('more');
  stream.end();
  expect(await outcomeOf(stream)).toEqual({ values: ['a', 'more'] });
  expect(problemsIn(stream.name)).toEqual([]);
});

test('a pool whose writer was killed in a long transaction', () => {
  const pool = kept(Pool.open(restore('interrupted')));
  const accounts = structures.SharedMap.open(pool, 'accounts');
  const log = structures.Deque.open(pool, 'log');
  expect({ accounts: new Map(accounts), log: [...log] }).toEqual(expected.interrupted);
  for (let index = 0; index < 2000; index++) accounts.set(`more ${index}`, 'x'.repeat(100));
  expect(accounts.size).toBe(2002);
  expect(pool.verify()).toEqual([]);
});

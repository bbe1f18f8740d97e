import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Stream, toWritable } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { msgpack, utf8 } from '@shmkit/serialize';
import { Future } from '@shmkit/structures/future';
import { until } from '@shmkit/tools/testing';
import { describe, expect, it } from 'vitest';
import {
  collect,
  isPending,
  numbers,
  openChannel,
  openStream,
} from './fixtures/channel-support.js';
import { item } from './fixtures/item.js';
import {
  coded,
  kept,
  openConsumer,
  openProducer,
  openPublisher,
  openSubscriber,
  problems,
  range,
  takeAll,
} from './fixtures/support.js';

const open = (name = 'jobs', options = {}) => openStream({ name, codec: msgpack(), ...options });
const failure = () => Object.assign(new RangeError('too far'), { code: 'E_FAR' });
const asFailure = expect.objectContaining({
  name: 'RangeError',
  message: 'too far',
  code: 'E_FAR',
});

async function emitAll(stream, values) {
  for (const value of values) await stream.emit(value);
  stream.end();
}

describe('a stream', () => {
  it('gives every subscriber the values from when it began, and the end', async () => {
    const [emitter, reader] = [open('jobs', { capacity: 4 }), open()];
    emitter.emitSync(0);
    const all = [collect(reader), collect(reader), collect(emitter)];
    await emitter.waitForSubscribers(3);
    await emitAll(emitter, range(1, 20));
    expect(await Promise.all(all)).toEqual(Array(3).fill(range(1, 20)));
    expect([reader.isEnded, reader.end(), reader.fail(1), reader.subscriberCount]).toEqual([
      true,
      false,
      false,
      0,
    ]);
    await expect(reader.emit(1)).rejects.toEqual(coded('ERR_SHM_ENDED'));
  });

  it.each(['end', 'fail'])('gives a late subscriber its history and then its %s', async (how) => {
    const emitter = open('jobs', { history: 2 });
    for (const n of [1, 2, 3]) emitter.tryEmit(n);
    expect(emitter[how](failure())).toBe(true);
    emitter.close();
    const seen = [];
    const outcome = await open()
      .subscribe((n) => seen.push(n))
      .done.catch((error) => error);
    expect([seen, outcome]).toEqual([[2, 3], how === 'end' ? undefined : asFailure]);
    expect(problems()).toEqual([]);
  });

  it('frees a blocked emitter on unsubscribe, and handles nothing more', async () => {
    const stream = open('jobs', { capacity: 2 });
    const seen = [];
    let resume;
    const subscription = stream.subscribe(
      (n) => new Promise((done) => (seen.push(n), (resume = done))),
    );
    const emitting = emitAll(stream, range(1, 9));
    expect(await isPending(emitting)).toBe(true);
    await until(() => resume);
    subscription.unsubscribe();
    await emitting;
    resume();
    await subscription.done;
    expect(seen).toEqual([1]);
  });

  it('refuses an emit that was waiting at the end', async () => {
    const stream = open('jobs', { capacity: 1 });
    const values = stream[Symbol.asyncIterator]();
    expect([stream.tryEmit(1), stream.tryEmit(2)]).toEqual([true, false]);
    const emitting = stream.emit(3);
    open().end();
    await expect(emitting).rejects.toEqual(coded('ERR_SHM_ENDED'));
    expect(await collect(values)).toEqual([1]);
  });

  it('never takes the closing of a handle for the end', async () => {
    const [closing, other, target] = [open(), open(), open('derived')];
    const [folding, going] = [closing.fold((a, b) => a + b, 0), collect(other)];
    const subscriptions = [closing.subscribe(() => {}), closing.pipeTo(target)];
    closing.tryEmit(1);
    closing.close();
    await expect(folding).rejects.toEqual(coded('ERR_SHM_CLOSED', 'before the stream ended'));
    await Promise.all(subscriptions.map(({ done }) => done));
    expect([await isPending(going), target.isEnded]).toEqual([true, false]);
    await emitAll(other, [2]);
    expect(await going).toEqual([1, 2]);
  });

  it('refuses bad input at the call', async () => {
    const stream = open();
    const calls = [
      () => open('jobs', { overflow: 'drop-oldest' }),
      () => open('jobs', { whenAbandoned: 'end' }),
      () => stream.map(),
      () => stream.take(-1),
      () => stream.skip(0.5),
      () => stream.window(0),
      () => stream.merge([1]),
      () => stream.zip(null),
      () => stream.subscribe({}),
      () => stream.pipeTo(stream.skip(1)),
      () => Stream.from(1),
      () => toWritable({}),
      () => toWritable(stream, { end: 0 }),
    ];
    for (const call of calls) expect(call).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
    expect(() => openStream({ codec: utf8() })).toThrow(/utf8/i);
    Pool.unlink('jobs');
    open();
    expect(() => stream.subscribe(() => {})).toThrow(coded('ERR_SHM_NOT_FOUND', 'removed'));
  });
});

const OPERATORS = [
  ['map', (flow) => flow.map(async (n, index) => n * 10 + index), [10, 21, 32, 43, 54]],
  ['filter', (flow) => flow.filter(async (n) => n % 2), [1, 3, 5]],
  ['take', (flow) => flow.take(1000), [1, 2, 3, 4, 5]],
  ['skip', (flow) => flow.skip(3), [4, 5]],
  ['window', (flow) => flow.window(2).map(String), ['1,2', '3,4', '5']],
  ['a sliding window', (flow) => flow.window(3, 1).map(String), ['1,2,3', '2,3,4', '3,4,5']],
  ['a window with gaps', (flow) => flow.window(2, 3).map(String), ['1,2', '4,5']],
  ['merge', (flow) => flow.merge(flow.filter(() => false)), [1, 2, 3, 4, 5]],
  ['zip', (flow) => flow.zip(flow.skip(2)).map(String), ['1,3', '2,4', '3,5']],
];

describe.each(OPERATORS)('%s', (_, derive, expected) => {
  it('gives its values and the end', async () => {
    const stream = open();
    const all = collect(derive(stream));
    await emitAll(stream, range(1, 5));
    expect([await all, stream.subscriberCount]).toEqual([expected, 0]);
  });

  it('passes an error on', async () => {
    const stream = open();
    const all = collect(derive(stream));
    stream.fail(failure());
    await expect(all).rejects.toEqual(asFailure);
    expect(stream.subscriberCount).toBe(0);
  });

  it('holds the emitter back until its reader leaves, even in a waiting step', async () => {
    const stream = open('jobs', { capacity: 4 });
    const [slow, waiting] = [1, 2].map(() => derive(stream)[Symbol.asyncIterator]());
    const step = waiting.next();
    await waiting.return();
    expect((await step).done).toBe(true);
    const emitting = emitAll(stream, range(1, 20));
    await slow.next();
    expect(await isPending(emitting)).toBe(true);
    await slow.return();
    await emitting;
  });
});

describe('derived streams', () => {
  it('leave their sources when they need no more, or a callback throws', async () => {
    const [a, b] = [open('a'), open('b')];
    const all = [collect(a.take(0)), collect(a.take(2)), collect(b.zip(a.take(0)))];
    const thrown = collect(a.merge(b).map(() => Promise.reject(failure()))).catch((error) => error);
    for (const n of [1, 2, 3]) a.tryEmit(n);
    expect(await Promise.all([...all, thrown])).toEqual([[], [1, 2], [], asFailure]);
    expect([a.subscriberCount, b.subscriberCount]).toEqual([0, 0]);
  });

  it('merge fairly, with any async iterable', async () => {
    const [stream, channel] = [open(), openChannel({ name: 'c', capacity: 50, codec: msgpack() })];
    const values = Stream.from(channel).merge(stream)[Symbol.asyncIterator]();
    for (let n = 0; n < 50; n++) expect(stream.tryEmit('s') && channel.trySend('c')).toBe(true);
    for (const source of [stream, channel]) source.end();
    expect((await collect(values)).join('')).toMatch(/^(?!.*(ssssssssss|cccccccccc))[sc]{100}$/);
  });

  it('carry back-pressure through a name, and stop without ending it', async () => {
    const [source, target] = [open('jobs', { capacity: 2 }), open('derived', { capacity: 2 })];
    const values = target[Symbol.asyncIterator]();
    const piping = source.pipeTo(target);
    const emitting = emitAll(source, range(1, 20));
    expect([(await values.next()).value, await isPending(emitting)]).toEqual([1, true]);
    piping.unsubscribe();
    await Promise.all([piping.done, emitting]);
    expect(target.isEnded).toBe(false);
  });

  it('fold into a future, also an error or a timeout', async () => {
    const pool = kept(Pool.open('results'));
    const [sum, broken, late] = ['sum', 'broken', 'late'].map((name) => Future.open(pool, name));
    const stream = open();
    const add = (a, b) => a + b;
    await expect(stream.foldInto(late, add, 0, { timeoutMs: 2 })).rejects.toEqual(
      coded('ERR_SHM_TIMEOUT'),
    );
    await expect(stream.foldInto(late, add, 0)).rejects.toEqual(coded('ERR_SHM_STATE'));
    await expect(stream.fold(add, 0, { signal: AbortSignal.timeout(2) })).rejects.toThrow(
      /timeout/,
    );
    const folds = Promise.allSettled([
      stream.foldInto(sum, add, 0),
      stream.foldInto(broken, () => Promise.reject(failure()), 0),
    ]);
    await emitAll(stream, range(1, 4));
    expect(await folds).toMatchObject([{ value: 10 }, { reason: asFailure }]);
    expect([await sum.get(), late.state]).toEqual([10, 'rejected']);
    await expect(broken.get()).rejects.toEqual(asFailure);
  });
});

describe("Node's stream tools", () => {
  const items = range(1, 40).map(item);

  it('pipe a stream into a producer, with back-pressure', async () => {
    const stream = openStream({ name: 'source', capacity: 2 });
    const consumer = openConsumer();
    const piping = pipeline(stream, toWritable(openProducer({ capacity: 2 })));
    await stream.waitForSubscribers();
    const emitting = emitAll(stream, items);
    expect(await isPending(emitting)).toBe(true);
    for (const expected of items) {
      const message = await consumer.receive();
      message.ack();
      expect(message.value).toEqual(expected);
    }
    await Promise.all([piping, emitting]);
  });

  it('end a channel or a stream, unless told not to', async () => {
    const [channel, stream] = [openChannel({ name: 'c' }), openStream({ name: 's' })];
    const subscriber = openSubscriber();
    const all = [collect(channel), collect(Readable.from(stream))];
    await pipeline(Readable.from(items), toWritable(channel, { end: false }));
    for (const target of [channel, stream, openPublisher()]) {
      await pipeline(Readable.from(items), toWritable(target));
    }
    expect(await Promise.all(all)).toEqual([[...items, ...items], items]);
    expect(numbers(takeAll(subscriber))).toEqual(range(1, 40));
  });

  it('carry errors both ways', async () => {
    const [source, target] = [open(), open('derived')];
    const write = (_chunk, _encoding, callback) => callback(failure());
    const refusing = pipeline(Readable.from(source), new Writable({ objectMode: true, write }));
    source.tryEmit(1);
    await expect(refusing).rejects.toEqual(asFailure);
    await until(() => source.subscriberCount === 0);
    source.fail(failure());
    await expect(pipeline(source, toWritable(target))).rejects.toEqual(asFailure);
    await expect(collect(target)).rejects.toEqual(asFailure);
  });
});

it('has a sync() that works until the handle is closed', () => {
  const stream = openStream();
  stream.sync();
  stream.close();
  expect(() => stream.sync()).toThrow(coded('ERR_SHM_CLOSED'));
});

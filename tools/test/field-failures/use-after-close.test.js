import { readFileSync } from 'node:fs';
import { Consumer, Producer, Publisher, Subscriber } from '@shmkit/exchange';
import { expect, test } from 'vitest';
import { kinds, kindsWith, Note, note } from './fixtures/adapters.js';
import { failure, openBlockers, opened, pathOf } from './fixtures/support.js';

const ARGUMENTS = [
  [],
  [0],
  [1],
  ['0', note(1)],
  [0, note(1)],
  [0, 1, 1],
  [note(1), 0],
  [[note(1)]],
  [() => note(1)],
  [0, () => note(1)],
];

const NOT_PUBLIC = ['constructor', 'resume'];

function* membersOf(object) {
  for (let owner = object; owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    yield* Reflect.ownKeys(owner).filter((key) => !NOT_PUBLIC.includes(key));
  }
}

/** Uses every member in many ways, and lists the errors that have no code of ours. */
async function strayErrors(object) {
  const strays = new Set();
  for (const key of membersOf(object)) {
    for (const args of ARGUMENTS) {
      try {
        const member = object[key];
        const result = await (typeof member === 'function' ? member.apply(object, args) : member);
        await result?.next?.();
        await result?.done;
      } catch (error) {
        if (!/^ERR_(SHM|SCHEMA)_/.test(error.code)) strays.add(`${String(key)}: ${error}`);
      }
    }
  }
  return [...strays];
}

test.each(
  kinds.flatMap((kind) => [
    [kind, 'it'],
    [kind, 'its pool'],
  ]),
)(
  'every call on a %s gives a coded error or is harmless, once %s is closed',
  async (kind, closed) => {
    const adapter = opened(kind);
    if (kindsWith('values').includes(kind)) adapter.write(note(1));
    const handles = adapter.handles.slice(
      kindsWith('structure').includes(kind) && closed === 'it' ? 1 : 0,
    );
    const iterators = handles.map(
      (handle) => handle[Symbol.iterator]?.() ?? handle[Symbol.asyncIterator]?.(),
    );
    for (const handle of [...handles, ...handles]) handle.close();
    const before = readFileSync(pathOf(kind));
    for (const handle of handles) expect(await strayErrors(handle)).toEqual([]);
    for (const iterator of iterators.filter(Boolean)) {
      const outcome = await (async () => iterator.next())().catch((error) => error);
      expect(outcome.done || outcome.code).toBeOneOf([true, 'ERR_SHM_CLOSED']);
    }
    expect(readFileSync(pathOf(kind)).equals(before)).toBe(true);
  },
);

test.each(kindsWith('waits'))('closing a %s rejects its pending wait', async (kind) => {
  openBlockers([kind]);
  const adapter = opened(kind, { role: 'reader' });
  const waiting = adapter.wait();
  await new Promise(setImmediate);
  adapter.close();
  await expect(waiting).rejects.toEqual(failure('ERR_SHM_CLOSED'));
});

test('old messages, frames, loans, leases and guards change nothing', async () => {
  const handles = [
    Producer.open('q', Note),
    Consumer.open('q', Note),
    Publisher.open('b', Note),
    Subscriber.open('b', Note),
  ];
  const [producer, consumer, publisher, subscriber] = handles;
  producer.trySendMany([note(1), note(2)]);
  publisher.tryPublish(note(1));
  const [objects, mutex] = ['ObjectPool', 'Mutex'].map((kind) => opened(kind).handles[1]);
  const relics = [
    consumer.tryReceive(),
    consumer.tryBorrow(),
    subscriber.tryBorrow(),
    producer.tryLoan(),
    publisher.tryLoan(),
    objects.tryAcquire(),
    mutex.tryLock(),
  ];
  for (const handle of [...handles, objects, mutex]) handle.close();
  const contents = () =>
    Buffer.concat(['q', 'b', 'ObjectPool', 'Mutex'].map((name) => readFileSync(pathOf(name))));
  const before = contents();
  for (const relic of relics) {
    expect(await strayErrors(relic)).toEqual([]);
  }
  expect(contents().equals(before)).toBe(true);
});

// Lock-free structures are changed in the middle of every copy that a snapshot makes.
import { Channel, Consumer, Producer, Publisher, Subscriber } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { restorePool, takeSnapshot, visitPool } from '@shmkit/pool/internal';
import { record, utf8 } from '@shmkit/serialize';
import {
  BoundedQueue,
  Cell,
  ObjectPool,
  Ring,
  Semaphore,
  SharedArray,
  Stack,
} from '@shmkit/structures';
import { seededRandom } from '@shmkit/tools/testing';
import { Type } from '@sinclair/typebox';
import { expect, test } from 'vitest';
import { Image } from '../../../packages/pool/dist/inspect/snapshot.js';
import { inspectors } from '../dist/inspectors.js';
import { kept } from './fixtures/shmkit.js';

const ROUNDS = 36;
const PIECE_BYTES = 16;

// A value is its number several times over, so that a torn one shows.
const Fixed = record(
  Type.Object({ copies: Type.Array(Type.Number(), { minItems: 6, maxItems: 6 }) }),
);
const fixed = (number) => ({ copies: Array(6).fill(number) });
const text = (number) => `${number} `.repeat(5 + (number % 20));

function numberIn(value) {
  const number = value.copies?.[0] ?? parseInt(value);
  expect(value).toEqual(value.copies ? fixed(number) : text(number));
  return number;
}

function drain(take) {
  const numbers = [];
  for (let value; (value = take()) !== undefined;) numbers.push(numberIn(value));
  return numbers;
}

/** `open(name)` gives `add(number)`, `take()` and `close()`. */
function sequence(open, { isStack = false } = {}) {
  return (random) => {
    const live = kept(open('live'));
    const contents = [];
    let next = 1;
    return {
      step() {
        if (random() < 0.55) return live.add(next) && contents.push(next++);
        if (live.take() !== undefined) contents.splice(isStack ? -1 : 0, 1);
      },
      state: () => (isStack ? contents.toReversed() : [...contents]),
      check(states) {
        const copy = open('copy');
        const found = drain(copy.take);
        if (isStack) expect(states).toContainEqual(found);
        else expectLaterPart(found, states);
        for (let number = 1; number <= 20; number++) {
          expect([Boolean(copy.add(number)), drain(copy.take)]).toEqual([true, [number]]);
        }
        copy.close();
      },
    };
  };
}

/** What was there at one moment, less only values that had been taken by the end. */
function expectLaterPart(found, states) {
  const staying = states.at(-1);
  const fits = (state) => {
    const taken = state.slice(0, state.length - found.length);
    return (
      `${state.slice(taken.length)}` === `${found}` &&
      !taken.some((number) => staying.includes(number))
    );
  };
  expect(states.some(fits), `${found}`).toBe(true);
}

function inPool(open) {
  return (name) => {
    const pool = Pool.open(name);
    return { ...open(pool), close: () => pool.close() };
  };
}

function slots(Structure) {
  return inPool((pool) => {
    const store = Structure.open(pool, 'it', { capacity: 8, maxBytes: 200, value: utf8() });
    return { add: (number) => store.tryPush(text(number)), take: () => store.tryPop() };
  });
}

function exchange(codec, make) {
  return (name) => {
    const producer = Producer.open(name, codec, {
      capacity: 8,
      capacityBytes: 2048,
      producerId: 'p',
    });
    const consumer = Consumer.open(name, codec);
    return {
      add: (number) => producer.trySend(make(number)),
      take() {
        const message = consumer.tryReceive();
        message?.ack();
        return message?.value;
      },
      close: () => [producer, consumer].forEach((handle) => handle.close()),
    };
  };
}

/** `open(name)` gives `set(number)`, `get()` and `close()`. */
function register(open) {
  return () => {
    const live = kept(open('live'));
    let number = 0;
    return {
      step: () => live.set(++number),
      state: () => number,
      check(states) {
        const copy = open('copy');
        expect(states).toContain(numberIn(copy.get()));
        copy.close();
      },
    };
  };
}

const SCENES = {
  queue: sequence(slots(BoundedQueue)),
  stack: sequence(slots(Stack), { isStack: true }),
  ring: sequence(
    inPool((pool) => {
      const ring = Ring.open(pool, 'it', { capacity: 7, value: Fixed });
      return { add: (number) => ring.write([fixed(number)]), take: () => ring.read(1)[0] };
    }),
  ),
  'exchange of records': sequence(exchange(Fixed, fixed)),
  'exchange of texts': sequence(exchange(utf8(), text)),
  channel: sequence((name) => {
    const channel = Channel.open(name, Fixed, { capacity: 8 });
    const add = (number) => channel.trySend(fixed(number));
    return { add, take: () => channel.tryReceive(), close: () => channel.close() };
  }),
  broadcast: register((name) => {
    const publisher = Publisher.open(name, Fixed, { capacity: 200, history: 1 });
    const get = () => {
      const subscriber = Subscriber.open(name, Fixed);
      const value = subscriber.tryReceive();
      subscriber.close();
      return value;
    };
    return {
      set: (number) => publisher.tryPublish(fixed(number)),
      get,
      close: () => publisher.close(),
    };
  }),
  cell: register(
    inPool((pool) => {
      const cell = Cell.open(pool, 'it', { value: utf8() });
      return { set: (number) => cell.set(text(number)), get: () => cell.get() };
    }),
  ),
  array: register(
    inPool((pool) => {
      const array = SharedArray.open(pool, 'it', { length: 3, value: Fixed });
      return { set: (number) => array.set(2, fixed(number)), get: () => array.get(2) };
    }),
  ),
  'object pool': register(
    inPool((pool) => {
      const lease = ObjectPool.open(pool, 'it', { capacity: 1, value: Fixed }).tryAcquire();
      return { set: (number) => lease.set(fixed(number)), get: () => lease.get() };
    }),
  ),
  semaphore(random) {
    const pool = kept(Pool.open('live'));
    const handles = [1, 2, 3].map(() => Semaphore.open(pool, 'it', { permits: 5 }));
    const guards = [];
    return {
      step: () =>
        random() < 0.5
          ? guards.push(handles[Math.floor(random() * 3)].tryAcquire())
          : guards.shift()?.release(),
      state() {},
      check() {
        const copy = Pool.open('copy');
        const permits = Semaphore.open(copy, 'it');
        expect([permits.tryAcquire(5) !== undefined, permits.tryAcquire()]).toEqual([
          true,
          undefined,
        ]);
        copy.close();
      },
    };
  },
};

/** Takes a snapshot in small pieces, calling `between` after each that holds anything. */
function snapshotBeside(between) {
  const core = visitPool('live', { lockTimeoutMs: 1000 });
  const { copy } = Image.prototype;
  Image.prototype.copy = function (byteOffset, byteLength) {
    for (let at = byteOffset, end = at + byteLength; at < end; at += PIECE_BYTES) {
      copy.call(this, at, Math.min(PIECE_BYTES, end - at));
      if (this.i32[at >> 2] !== 0 || this.i32[(at >> 2) + 1] !== 0) between();
    }
  };
  try {
    return takeSnapshot(core, inspectors);
  } finally {
    Image.prototype.copy = copy;
    core.close();
  }
}

test.each(Object.keys(SCENES))('%s', (name) => {
  const random = seededRandom(name.length).next;
  const scene = SCENES[name](random);
  for (let step = 0; step < 2000; step++) scene.step();
  for (let round = 0; round < ROUNDS; round++) {
    const states = [scene.state()];
    const { buffer } = snapshotBeside(() => {
      if (states.length > 3000 || random() > 0.1) return;
      for (let steps = random() * (round % 12); steps >= 0; steps--) {
        scene.step();
        states.push(scene.state());
      }
    });
    const fill = (target) => new Uint8Array(target).set(new Uint8Array(buffer));
    restorePool('copy', { size: buffer.byteLength, fill });
    scene.check(states);
    Pool.unlink('copy');
  }
});

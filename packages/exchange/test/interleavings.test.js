// Another handle acts in the middle of an operation, as if that had been paused there: once before
// each of its atomic steps.
import { Pool } from '@shmkit/pool';
import { expect, it } from 'vitest';
import { numbers, openChannel, openStream } from './fixtures/channel-support.js';
import { item } from './fixtures/item.js';
import { takeAll } from './fixtures/support.js';

const ATOMICS = ['load', 'store', 'add', 'compareExchange'];

/** Runs `operate`, and `intrude` before its atomic step number `at`, or else afterwards. */
function interleave(at, operate, intrude) {
  const originals = Object.fromEntries(ATOMICS.map((name) => [name, Atomics[name]]));
  const outcome = {};
  let step = 0;
  for (const name of ATOMICS) {
    Atomics[name] = (...args) => {
      if (step++ === at) outcome.intruder = intrude();
      return originals[name](...args);
    };
  }
  try {
    outcome.result = operate();
  } catch (error) {
    outcome.result = error.code;
  } finally {
    Object.assign(Atomics, originals);
  }
  return step > at ? outcome : { ...outcome, intruder: intrude(), isLast: true };
}

/** The different things that `play` reports, over all the points at which it can be interrupted. */
async function outcomesOf(play) {
  const outcomes = new Set();
  for (let at = 0, isLast = false; !isLast; at++) {
    const run = (operate, intrude) => {
      const outcome = interleave(at, operate, intrude);
      ({ isLast } = outcome);
      return [outcome.result, outcome.intruder];
    };
    outcomes.add(JSON.stringify(await play(run)));
    Pool.unlink('jobs');
  }
  return [...outcomes].sort().map((text) => JSON.parse(text));
}

/** Handles that have their lanes already, so that no step is under the pool's lock. */
function openWarm(count, capacity) {
  const channels = Array.from({ length: count }, () => openChannel({ capacity }));
  for (const channel of channels)
    expect(channel.trySend(item(0)) && channel.tryReceive()).toEqual(item(0));
  return channels;
}

it('of two senders, exactly one gets the last place', async () => {
  const outcomes = await outcomesOf((run) => {
    const [a, b] = openWarm(2, 1);
    return [
      run(
        () => a.trySend(item(1)),
        () => b.trySend(item(2)),
      ),
      numbers(takeAll(a)),
    ];
  });
  expect(outcomes).toEqual([
    [[false, true], [2]],
    [[true, false], [1]],
  ]);
});

it('of two receivers, exactly one gets a value, whole, though its room is used again', async () => {
  const outcomes = await outcomesOf((run) => {
    const [a, b] = openWarm(2, 1);
    b.trySend(item(1));
    const taken = run(
      () => a.tryReceive(),
      () => [b.tryReceive(), b.trySend(item(2))][0],
    );
    return numbers([...taken.filter(Boolean), ...takeAll(a)]).sort();
  });
  expect(outcomes).toEqual([[1, 2]]);
});

it('a receiver gets the values of different senders in the order of their sends', async () => {
  const outcomes = await outcomesOf((run) => {
    const [a, b, receiver] = openWarm(3, 2);
    const [first] = run(
      () => receiver.tryReceive(),
      () => a.trySend(item(1)) && b.trySend(item(2)),
    );
    return numbers([first, ...takeAll(receiver)].filter(Boolean));
  });
  expect(outcomes).toEqual([[1, 2]]);
});

it.each([
  ['send', () => openWarm(2, 1), 'trySend'],
  [
    'emit',
    () => [openStream(), openStream()].map((stream) => (stream.tryEmit(item(0)), stream)),
    'tryEmit',
  ],
])('a %s that races the end is refused or received', async (_, open, send) => {
  const outcomes = await outcomesOf(async (run) => {
    const [sender, other] = open();
    const values = other[Symbol.asyncIterator]();
    const [sent, step] = run(
      () => sender[send](item(1)),
      () => (other.end(), values.next()),
    );
    const { value } = await step;
    await values.return();
    return [sent, value?.n ?? 'end'];
  });
  expect(outcomes).toEqual([
    ['ERR_SHM_ENDED', 'end'],
    [true, 1],
  ]);
});

import { coreOf, openObject } from '@shmkit/pool/internal';
import { Barrier, Condition, Future, Lazy, Mutex, RwLock, Semaphore } from '@shmkit/structures';
import { expect, test } from 'vitest';
import * as barrier from '../../dist/barrier/layout.js';
import * as condition from '../../dist/condition/layout.js';
import * as future from '../../dist/future/layout.js';
import * as lazy from '../../dist/lazy/layout.js';
import * as mutex from '../../dist/mutex/layout.js';
import * as rwLock from '../../dist/rw-lock/layout.js';
import * as semaphore from '../../dist/semaphore/layout.js';
import { OutcomeField, TallySeat } from '../../dist/sync/layout.js';
import { openPool } from './fixtures/support.js';

const LINE = 128;
const firstShareTop = semaphore.Body.tally + 2 * LINE + TallySeat.shares + 4;

test.each([
  ['mutex', Mutex, {}, mutex, mutex.Body.lock, 7, 'no participant'],
  ['rw-lock', RwLock, {}, rwLock, rwLock.Body.readers + LINE, 1024, 'taken but not counted'],
  ['semaphore', Semaphore, { permits: 1 }, semaphore, firstShareTop, 0x40000000, 'holds 2 permits'],
  ['barrier', Barrier, { parties: 3 }, barrier, barrier.Body.tally, 1, 'counts 1 arrivals'],
  ['condition', Condition, {}, condition, condition.Body.seats, -1, 'counts -1 seats'],
  ['future', Future, {}, future, OutcomeField.state, 1, 'its state is 1'],
  ['lazy', Lazy, {}, lazy, OutcomeField.state, 9, 'its state is 9'],
])('verify finds damage in a %s', (name, type, options, layout, offset, value, problem) => {
  const pool = openPool();
  type.open(pool, name, options).tryAcquire?.().release();
  expect(pool.verify()).toEqual([]);
  const request = { kind: { name, version: 1 }, name, bodyBytes: () => layout.BODY_BYTES };
  const { memory, body } = openObject(coreOf(pool), request);
  memory.i32[(body + offset) / 4] = value;
  expect(pool.verify()).toEqual([expect.stringContaining(problem)]);
});

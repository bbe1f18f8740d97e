// Uses a pool and an exchange beyond their first 4 GiB. Node.js 20 must refuse, clearly.
import assert from 'node:assert/strict';
import { Consumer, Producer } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { record, utf8 } from '@shmkit/serialize';
import {
  BoundedQueue,
  Deque,
  Mutex,
  PrefixTree,
  PriorityQueue,
  SharedMap,
} from '@shmkit/structures';
import { makeSample, SampleSchema } from '../bench/sample.js';

const BALLAST_BYTES = 2 ** 32 + 2 ** 20;

const codec = record(SampleSchema);
const consumer = Consumer.open('large', utf8());
const pool = Pool.open('large');

if (parseInt(process.versions.node) < 22) {
  assert.throws(() => pool.allocate(BALLAST_BYTES), { code: 'ERR_SHM_LIMIT', message: /22/ });
  process.exit();
}

pool.allocate(BALLAST_BYTES);
const offset = pool.allocate(8);
assert.ok(offset > 2 ** 32);
pool.view(offset).set([1, 2, 3]);

const other = Pool.open('large');
assert.equal(other.view(offset)[2], 3);
for (const Keyed of [SharedMap, PrefixTree] as (typeof SharedMap)[]) {
  const writer = Keyed.open(pool, Keyed.name, { value: codec });
  const fill = (): void => {
    for (let key = 0; key < 5000; key++) writer.set(`key ${key}`, makeSample(key));
  };
  assert.throws(() => pool.transaction(() => (fill(), assert.fail('undo'))), /undo/);
  assert.equal(writer.size, 0);
  fill();
  assert.deepEqual(
    Keyed.open(other, Keyed.name, { value: codec }).get('key 4321'),
    makeSample(4321),
  );
}

Deque.open(pool, 'deque').pushBack('é'.repeat(1000));
assert.equal(Deque.open(other, 'deque').tryPopFront(), 'é'.repeat(1000));
PriorityQueue.open(pool, 'priorities').push('first', 1);
assert.equal(PriorityQueue.open(other, 'priorities').size, 1);
BoundedQueue.open(pool, 'queue', { value: codec, capacity: 4 }).tryPush(makeSample(1));
assert.deepEqual(
  BoundedQueue.open(other, 'queue', { value: codec, capacity: 4 }).tryPop(),
  makeSample(1),
);
Mutex.open(pool, 'lock').lockSync();
assert.equal(Mutex.open(other, 'lock').tryLock(), undefined);

Producer.open('large', utf8()).trySend('é'.repeat(1000));
assert.equal(consumer.tryReceive()?.value, 'é'.repeat(1000));
assert.deepEqual(pool.verify(), []);

import { type AllocatorName, Pool } from '@shmkit/pool';
import { bytes, utf8 } from '@shmkit/serialize';
import {
  Barrier,
  BoundedQueue,
  Cell,
  Condition,
  Deque,
  Future,
  IntVector,
  Lazy,
  Mutex,
  ObjectPool,
  PrefixTree,
  PriorityQueue,
  Ring,
  RwLock,
  Semaphore,
  SharedArray,
  SharedMap,
  SharedSet,
  Stack,
} from '@shmkit/structures';
import { Everything, Point, Quote, QuoteV1 } from '../codecs.js';
import { openSoiled, sampleError } from './scene.js';

function writeValues(pool: Pool): void {
  const values = SharedMap.open(pool, 'values');
  values.set('', null).set('plain', { list: [1, -2.5, 'é', true], bytes: Uint8Array.of(1, 2) });
  values.set('odd', [undefined, -0, -255n, '\ud800', new Date(86_400_000), /a+/gi]);
  values.set('collections', [new Set([1]), new Map([[1, 2]]), Float32Array.of(0.5)]);
  values.set('objects', [{ $shmkit: 1 }, Object.assign(Object.create(null), { bare: 1 })]);
  SharedMap.open(pool, 'records', { value: Everything }).set('all', {
    flag: true,
    small: -5,
    safe: -(2 ** 53 - 1),
    signed: -(2n ** 63n),
    unsigned: 2n ** 64n - 1n,
    single: 0.25,
    double: 0.1,
    when: new Date(1e12),
    name: 'naïve 🙂',
    side: 'sell',
    only: 'one',
    samples: Uint16Array.of(1, 65535),
    list: [-1, 2],
    pair: [false, 4e9],
    empty: null,
    present: 3,
    shape: { is: 'square', side: 9 },
  });
}

function writeTables(pool: Pool): void {
  SharedMap.open(pool, 'quotes', { value: QuoteV1 }).set('old', { symbol: 'OLD', price: 1.5 });
  SharedMap.open(pool, 'quotes', { value: Quote }).set('new', { symbol: 'NEW', cents: 275 });
  // Enough for pages of two sizes, and for buckets that are yet to be split.
  const squares = SharedMap.open(pool, 'squares', { key: 'number' });
  for (let root = 0; root < 200; root++) squares.set(root, root * root);
  for (let root = 150; root < 200; root++) squares.delete(root);
  SharedMap.open(pool, 'places', { key: Point, value: utf8() }).set({ x: 1, y: -1 }, 'höme');
  SharedSet.open(pool, 'numbers', { key: 'number' }).add(NaN).add(-0).add(1.5);
  const digests = SharedSet.open(pool, 'digests', { key: 'binary' });
  digests.add(Uint8Array.of(0, 255, 0)).add(Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8, 9));
}

function writeSequences(pool: Pool): void {
  const words = PrefixTree.open(pool, 'words');
  for (const word of ['tea', 'te', 'team', 'tëst', '']) words.set(word, word.length);
  // Dense labels make a range.
  const dense = PrefixTree.open(pool, 'dense', { key: 'binary', value: bytes() });
  for (let label = 100; label < 160; label++)
    dense.set(Uint8Array.of(7, label), Uint8Array.of(label));

  Deque.open(pool, 'deque', { value: QuoteV1 }).pushBack({ symbol: 'OLD', price: 1.5 });
  const deque = Deque.open(pool, 'deque', { value: Quote });
  deque.pushFront({ symbol: 'FRONT', cents: 1 });
  deque.pushBack({ symbol: 'BACK', cents: 2 });

  const byNumber = PriorityQueue.open(pool, 'by number');
  for (const [index, priority] of [2, -1.5, 2, -0, Infinity].entries())
    byNumber.push(index, priority);
  const byText = PriorityQueue.open(pool, 'by text', { priority: 'string' });
  for (const [index, priority] of ['b', 'a\0b', 'a'].entries()) byText.push(index, priority);
}

/** The rings and logs have all gone round. */
function writeFixedSlots(pool: Pool): void {
  const byteRing = Ring.open(pool, 'byte ring', { capacity: 5 });
  byteRing.write(Uint8Array.of(1, 2, 3, 4));
  byteRing.skip(3);
  byteRing.write(Uint8Array.of(5, 6));
  const recordRing = Ring.open(pool, 'record ring', { capacity: 3, value: Point });
  recordRing.write([1, 2, 3].map((x) => ({ x, y: 0 })));
  recordRing.skip(2);
  recordRing.write([{ x: 4, y: 0 }]);

  const options = { capacity: 4, maxBytes: 10, value: utf8() };
  for (const slots of [
    BoundedQueue.open(pool, 'queue', options),
    Stack.open(pool, 'stack', options),
  ]) {
    for (let lap = 0; lap < 100; lap++) {
      slots.tryPush('gone');
      slots.tryPop();
    }
    for (const value of ['first', '', 'third', 'fourth']) slots.tryPush(value);
    slots.tryPop();
  }

  SharedArray.open(pool, 'shorts', { length: 3, type: 'i16' }).fill(-2, 1);
  SharedArray.open(pool, 'doubles', { length: 2, type: 'f64' }).set(0, 0.1);
  const points = SharedArray.open(pool, 'points', { length: 3, value: Point });
  points.fill({ x: 1, y: 1 }, 1).set(2, { x: 2, y: 2 });
  ObjectPool.open(pool, 'objects', { capacity: 2, value: Point }).acquireSync().set({ x: 5, y: 6 });

  const vector = IntVector.open(pool, 'vector', { length: 700 });
  vector.store(0, -1);
  vector.store(64, 2n ** 62n);
  vector.store(699, 699);

  const cell = Cell.open(pool, 'cell', { value: QuoteV1 });
  for (const price of [0.5, 1, 1.5]) cell.set({ symbol: 'OLD', price });
  cell.ack(2);
}

/** What is taken here is never given back. */
function writeSynchronisers(pool: Pool): void {
  Mutex.open(pool, 'mutex').lockSync();
  RwLock.open(pool, 'being read').readLockSync();
  RwLock.open(pool, 'being written').writeLockSync();
  const semaphore = Semaphore.open(pool, 'semaphore', { permits: 3 });
  semaphore.post(2);
  semaphore.acquireSync(2);

  const barrier = Barrier.open(pool, 'barrier', { parties: 2 });
  void barrier.wait();
  barrier.tryWait();
  void barrier.wait();
  const condition = Condition.open(pool, 'condition');
  condition.notifyAll();
  void condition.wait(Mutex.open(pool, 'waited on').lockSync());

  Future.open(pool, 'resolved').resolve({ answer: 42 });
  Future.open(pool, 'rejected').reject(sampleError());
  Future.open(pool, 'promised').promise();
  Lazy.open(pool, 'lazy').getSync(() => 'computed');
}

/** A pool with every kind of structure, a raw block, and a deleted object that is still held. */
export function writeStructures(name: string, allocator: AllocatorName): void {
  const pool = openSoiled(name, { allocator });
  writeValues(pool);
  writeTables(pool);
  writeSequences(pool);
  writeFixedSlots(pool);
  writeSynchronisers(pool);

  const block = pool.allocate(3);
  pool.view(block).set([7, 8, 9]);
  Cell.open(pool, 'raw block').set(block);

  IntVector.open(Pool.open(name), 'deleted', { length: 10 });
  pool.delete('deleted');
}

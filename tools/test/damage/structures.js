// One of each structure: how to open it, what to fill it with, and the calls to make on it.
import * as shm from '@shmkit/structures';
import { Item, item, mixed, takeAll, times, walk } from './values.js';

const NOW = { timeoutMs: 0 };
const key = (n) => `key ${n * n}`;

const keyed = (Class, value, make) => ({
  open: (pool, name) => Class.open(pool, name, { value }),
  fill: (map) => times(40, (n) => map.set(key(n), make(n))),
  calls: [
    (map) => times(45, (n) => map.get(key(n))),
    (map) => [map.size, walk(map).sort()],
    (map) => times(20, (n) => map.delete(key(n * 2))),
    (map) => times(70, (n) => map.set(key(n), make(n))),
    (map) => [map.update(key(1), () => make(0)), map.replace(key(3), make(3), make(4))],
    (map) => [map.lowerBound?.('key 5'), map.stats?.('key 1')],
    (map) => walk(map.entries({ reverse: true })).sort(),
    (map) => [map.clear(), map.set('a', make(1))],
  ],
});

const slots = (Class, options, make) => ({
  open: (pool, name) => Class.open(pool, name, { capacity: 6, ...options }),
  fill: (store) => [times(5, (n) => store.tryPush(make(n))), store.tryPop()],
  calls: [
    (store) => [store.size, store.peek?.(), store.top?.()],
    (store) => times(4, (n) => store.tryPush(make(n))),
    (store) => takeAll(() => store.tryPop()),
    (store) => [store.pushSync(make(1), NOW), store.popSync(NOW)],
  ],
});

const array = (options, make) => ({
  open: (pool, name) => shm.SharedArray.open(pool, name, { length: 4, ...options }),
  fill: (values) => times(3, (n) => values.set(n, make(n))),
  calls: [walk, (values) => values.fill(make(1)), (values) => values.update(2, () => make(2))],
});

const cell = (value, make) => ({
  open: (pool, name) => shm.Cell.open(pool, name, { value }),
  fill: (box) => [box.set(make(1)), box.ack(box.set(make(2)))],
  calls: [
    (box) => [box.get(), box.snapshot(), box.tryNext()],
    (box) => [box.set(make(3)), box.update(() => make(4)), box.isAcknowledged(1)],
  ],
});

const ring = (options, batch) => ({
  open: (pool, name) => shm.Ring.open(pool, name, { capacity: 8, ...options }),
  fill: (queue) => [queue.write(batch), queue.skip(2), queue.write(batch)],
  calls: [
    (queue) => [queue.available, queue.space, queue.peek()],
    (queue) => queue.write(batch),
    (queue) => [queue.read(), queue.write(batch), queue.skip(9)],
  ],
});

export const structures = {
  map: keyed(shm.SharedMap, undefined, mixed),
  'map of records': keyed(shm.SharedMap, Item, item),
  tree: keyed(shm.PrefixTree, Item, item),
  set: {
    open: (pool, name) => shm.SharedSet.open(pool, name),
    fill: (set) => times(10, (n) => set.add(key(n))),
    calls: [
      (set) => walk(set).sort(),
      (set) => times(30, (n) => set.addIfAbsent(key(n)) || set.delete(key(n))),
    ],
  },
  deque: {
    open: (pool, name) => shm.Deque.open(pool, name),
    fill: (deque) => times(8, (n) => [deque.pushBack(mixed(n)), deque.pushFront(n)]),
    calls: [
      (deque) => [deque.size, deque.bytes, deque.peekFront(), deque.peekBack(), walk(deque)],
      (deque) => [deque.pushFront(1), deque.pushBack(2)],
      (deque) => times(4, () => [deque.tryPopBack(), deque.discardFront()]),
      (deque) => takeAll(() => deque.tryPopFront()),
      (deque) => deque.clear(),
    ],
  },
  'priority queue': {
    open: (pool, name) => shm.PriorityQueue.open(pool, name),
    fill: (queue) => times(20, (n) => queue.push(n, (n * 7) % 11)),
    calls: [
      (queue) => [queue.size, queue.peek(), walk(queue)],
      (queue) => times(5, (n) => queue.push(n, n)),
      (queue) => takeAll(() => queue.tryPop()),
      (queue) => queue.clear(),
    ],
  },
  queue: slots(shm.BoundedQueue, { value: Item }, item),
  'queue of bytes': slots(shm.BoundedQueue, { maxBytes: 8 }, (n) => Uint8Array.of(n, 1)),
  stack: slots(shm.Stack, { maxBytes: 8 }, (n) => Uint8Array.of(n, 1)),
  numbers: array({ type: 'f64' }, (n) => n),
  records: array({ value: Item }, item),
  cell: cell(undefined, mixed),
  'cell of a record': cell(Item, item),
  ring: ring({}, Uint8Array.of(1, 2, 3)),
  'ring of records': ring({ value: Item }, times(3, item)),
  vector: {
    open: (pool, name) => shm.IntVector.open(pool, name, { length: 4 }),
    fill: (vector) => [vector.store(1, 5), vector.expand(700), vector.store(699, 6)],
    calls: [
      (vector) => [vector.length, vector.add(699, 1), vector.load(vector.length - 1)],
      (vector) => vector.expand(3000),
      walk,
    ],
  },
  objects: {
    open: (pool, name) => shm.ObjectPool.open(pool, name, { capacity: 4, value: Item }),
    fill: (objects) => times(2, (n) => objects.tryAcquire().set(item(n))),
    calls: [
      (objects) => [objects.available, times(4, (n) => objects.get(n))],
      (objects) => {
        for (const lease of takeAll(() => objects.tryAcquire())) {
          lease.set(lease.get() ?? item(0));
          lease.release();
        }
      },
      (objects) => objects.reset(),
    ],
  },
  mutex: {
    open: (pool, name) => shm.Mutex.open(pool, name),
    fill: (mutex) => mutex.tryLock(),
    calls: [(mutex) => [mutex.isLocked, mutex.tryLock()?.release(), mutex.lockSync(NOW)]],
  },
  'read-write lock': {
    open: (pool, name) => shm.RwLock.open(pool, name),
    fill: (lock) => lock.tryReadLock(),
    calls: [(lock) => lock.tryWriteLock()?.release(), (lock) => lock.readLockSync(NOW).release()],
  },
  semaphore: {
    open: (pool, name) => shm.Semaphore.open(pool, name, { permits: 3 }),
    fill: (semaphore) => [semaphore.tryAcquire(2), semaphore.post()],
    calls: [
      (semaphore) => [semaphore.available, semaphore.tryAcquire(3)?.release()],
      (semaphore) => [semaphore.post(), semaphore.tryWait(), semaphore.acquireSync(9, NOW)],
    ],
  },
  condition: {
    open: (pool, name) => shm.Condition.open(pool, name),
    fill: (condition, pool) => {
      condition.wait(shm.Mutex.open(pool, 'guarded').tryLock()).catch(() => {});
    },
    calls: [
      (condition) => [condition.waiting, condition.notifyOne(), condition.notifyAll()],
      (condition, pool) => condition.waitSync(shm.Mutex.open(pool, 'new').lockSync(NOW), NOW),
    ],
  },
  barrier: {
    open: (pool, name) => shm.Barrier.open(pool, name, { parties: 2 }),
    fill: (barrier) => barrier.wait().catch(() => {}),
    calls: [(barrier) => [barrier.waiting, barrier.tryWait(), barrier.waitSync(NOW)]],
  },
  future: {
    open: (pool, name) => shm.Future.open(pool, name),
    fill: (future) => future.resolve(mixed(1)),
    calls: [(future) => [future.state, future.tryGet()], (future) => future.resolve(2)],
  },
  lazy: {
    open: (pool, name) => shm.Lazy.open(pool, name),
    fill: (lazy) => lazy.getSync(() => mixed(1)),
    calls: [(lazy) => lazy.tryGet(), (lazy) => [lazy.invalidate(), lazy.getSync(() => 2, NOW)]],
  },
};

// Two installed copies of the packages, in one process, work on one pool and one exchange.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const copies = [import.meta.url, join(process.argv[2], 'package.json')].map((from) => {
  const names = ['exchange', 'pool', 'serialize', 'structures'];
  return Object.assign({}, ...names.map((name) => createRequire(from)(`@shmkit/${name}`)));
});
const [ours, theirs] = copies;
assert.notEqual(ours.Pool, theirs.Pool);

const pools = copies.map(({ Pool }) => Pool.open('app'));
const maps = copies.map(({ SharedMap }, index) => SharedMap.open(pools[index], 'counts'));
for (let count = 0; count < 10_000; count++) maps[count % 2].increment(`key ${count % 5000}`);
assert.deepEqual([maps[0].size, maps[1].get('key 7'), pools[0].verify()], [5000, 2, []]);

const [first, second] = copies.map(({ Mutex }, index) => Mutex.open(pools[index], 'lock'));
const guard = await first.lock();
assert.equal(second.tryLock(), undefined);
const waiting = second.lock();
guard.release();
await waiting;

const received = ours.Consumer.open('jobs', theirs.utf8()).receive();
await theirs.Producer.open('jobs', ours.utf8()).send('hello');
assert.equal((await received).value, 'hello');

assert.throws(
  () => ours.SharedMap.open(pools[1], 'counts'),
  (error) => error instanceof theirs.ShmError && /another installed copy/.test(error.message),
);

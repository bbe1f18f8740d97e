import { Deque, SharedMap } from '@shmkit/structures';
import { Pool } from '@shmkit/pool';
import { die } from './scene.js';

/** Dies in a transaction that has grown the file, and has outgrown the journal's first chunk. */
export function writeInterrupted(name: string): void {
  const pool = Pool.open(name);
  const accounts = SharedMap.open(pool, 'accounts').set('ann', 70).set('bob', 30);
  const log = Deque.open(pool, 'log');
  log.pushBack('opened');
  pool.transaction(() => {
    accounts.set('ann', 0).delete('bob');
    log.clear();
    for (let index = 0; index < 800; index++) accounts.set(`uncommitted ${index}`, index);
    log.pushBack('uncommitted');
    die();
  });
}

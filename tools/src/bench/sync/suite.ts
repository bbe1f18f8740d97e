import { type Contender, node, type Suite } from '../harness/index.js';

function contender(name: string, exportName: string, processes = 1): Contender {
  return {
    name,
    roles: Array.from({ length: processes }, () => node('sync/locks.js', exportName)),
  };
}

const atomics = contender('compareExchange and store', 'bareAtomics');
const withinThreeTimes = [{ contender: atomics, target: 1 / 3 }];

export const suite: Suite = {
  name: 'sync',
  cases: [
    {
      name: 'Mutex, uncontended, blocking',
      unit: 'ops/s',
      ours: contender('shmkit lockSync', 'lockSync'),
      peers: withinThreeTimes,
    },
    {
      name: 'Mutex, uncontended, try',
      unit: 'ops/s',
      ours: contender('shmkit tryLock', 'tryLock'),
      peers: withinThreeTimes,
    },
    {
      name: 'Mutex, uncontended, awaited',
      unit: 'ops/s',
      ours: contender('shmkit lock', 'lock'),
      peers: [{ contender: contender('awaited compareExchange and store', 'awaitedAtomics') }],
    },
    {
      name: 'Mutex, two processes contending',
      unit: 'ops/s',
      ours: contender('shmkit lockSync in two processes', 'lockSync', 2),
      peers: [{ contender: contender('spin lock in two processes', 'bareAtomics', 2) }],
    },
  ],
};

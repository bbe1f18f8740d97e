import { type Contender, node, type Suite } from '../harness/index.js';
import { FEW, lmdb, MANY, NEW } from '../maps/suite.js';
import { SCANNED_KEYS } from './workload.js';

function ours(name: string, role: string, keys: number): Contender {
  return { name, roles: [node('prefix-tree/ours.js', role, { keys })] };
}

const getAmongMany = ours('PrefixTree get', 'get', MANY);
const lmdbScan: Contender = {
  name: 'lmdb getRange',
  needs: { packages: ['lmdb'] },
  roles: [node('prefix-tree/lmdb.js', 'scan', { keys: SCANNED_KEYS })],
};

export const suite: Suite = {
  name: 'prefix-tree',
  cases: [
    {
      name: 'get, 10 k keys',
      unit: 'ops/s',
      ours: ours('PrefixTree get', 'get', FEW),
      peers: [{ contender: lmdb('lmdb get', 'get', FEW), target: 1 }],
    },
    {
      name: 'get, 1 M keys',
      unit: 'ops/s',
      ours: getAmongMany,
      peers: [{ contender: lmdb('lmdb get', 'get', MANY), target: 1 }],
    },
    {
      name: 'set, 200 k new keys',
      unit: 'ops/s',
      ours: ours('PrefixTree set', 'insert', NEW),
      peers: [{ contender: lmdb('lmdb putSync', 'insert', NEW) }],
    },
    {
      name: 'iteration under a prefix',
      unit: 'entries/s',
      ours: ours('PrefixTree entries', 'scan', SCANNED_KEYS),
      peers: [{ contender: lmdbScan }],
    },
    {
      name: 'memory beyond key and value',
      unit: 'bytes an entry',
      metric: 'overheadBytes',
      ours: getAmongMany,
      atMost: 48,
    },
  ],
};

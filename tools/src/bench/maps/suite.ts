import { type Contender, node, type Suite } from '../harness/index.js';

export const FEW = 10_000;
export const NEW = 200_000;
export const MANY = 1_000_000;

function ours(name: string, role: string, keys: number, processes = 1): Contender {
  const roles = Array.from({ length: processes }, () => node('maps/ours.js', role, { keys }));
  return { name, roles };
}

export function lmdb(name: string, role: string, keys: number): Contender {
  return { name, needs: { packages: ['lmdb'] }, roles: [node('maps/lmdb.js', role, { keys })] };
}

function redis(name: string, writes: boolean): Contender {
  return {
    name,
    needs: { packages: ['@redis/client'], programs: ['redis-server'] },
    redis: true,
    roles: [node('maps/redis.js', 'run', { keys: FEW, writes })],
  };
}

const oneReader = ours('SharedMap get', 'get', FEW);
const growing: Contender = { ...ours('SharedMap set', 'grow', 10 * MANY), maxRepeats: 3 };

export const suite: Suite = {
  name: 'maps',
  cases: [
    {
      name: 'get, 10 k keys',
      unit: 'ops/s',
      ours: oneReader,
      peers: [
        { contender: lmdb('lmdb get', 'get', FEW), target: 5 },
        { contender: redis('Redis GET, pipelined', false) },
      ],
      chart: true,
    },
    {
      name: 'get, 1 M keys',
      unit: 'ops/s',
      ours: ours('SharedMap get', 'get', MANY),
      peers: [{ contender: lmdb('lmdb get', 'get', MANY), target: 2 }],
    },
    {
      name: 'set, 10 k keys',
      unit: 'ops/s',
      ours: ours('SharedMap set', 'overwrite', FEW),
      peers: [
        { contender: lmdb('lmdb putSync', 'overwrite', FEW), target: 5 },
        { contender: redis('Redis SET, pipelined', true) },
      ],
      chart: true,
    },
    {
      name: 'set, 200 k new keys',
      unit: 'ops/s',
      ours: ours('SharedMap set', 'insert', NEW),
      peers: [{ contender: lmdb('lmdb putSync', 'insert', NEW), target: 5 }],
    },
    {
      name: 'get, two reader processes',
      unit: 'ops/s',
      ours: ours('two readers', 'get', FEW, 2),
      peers: [{ contender: oneReader, target: 1.7 }],
    },
    {
      name: 'longest set while growing to 10 M keys',
      unit: 'ms',
      metric: 'longestMs',
      ours: growing,
      atMost: 50,
    },
    {
      name: 'memory beyond key and value',
      unit: 'bytes an entry',
      metric: 'overheadBytes',
      ours: growing,
      atMost: 48,
    },
  ],
};

import { background, type Contender, node, type Suite } from '../harness/index.js';

const needs = { programs: ['redis-server'] };
const producer = background(node('bridge/ours.js', 'produce'));

function outbound(name: string, options: Record<string, number>): Contender {
  return {
    name,
    needs,
    redis: true,
    roles: [producer, node('bridge/ours.js', 'outbound', options)],
  };
}

const endToEnd: Contender = {
  name: 'shmkit, two bridges',
  needs,
  redis: true,
  timeFactor: 2,
  roles: [
    producer,
    background(node('bridge/ours.js', 'serve', { direction: 'out' })),
    background(node('bridge/ours.js', 'serve', { direction: 'in' })),
    node('bridge/ours.js', 'consume'),
  ],
};

const xadd: Contender = {
  name: 'bare pipelined XADD',
  needs,
  redis: true,
  roles: [node('bridge/xadd.js', 'run')],
};

const peers = [{ contender: xadd, target: 0.5 }];

export const suite: Suite = {
  name: 'bridge',
  cases: [
    { name: 'producer to Redis', unit: 'records/s', ours: outbound('shmkit outbound', {}), peers },
    {
      name: 'producer to Redis, one record an entry',
      unit: 'records/s',
      ours: outbound('shmkit outbound, unpacked', { recordsPerEntry: 1 }),
      peers,
    },
    { name: 'producer to far consumer', unit: 'records/s', ours: endToEnd, peers },
  ],
};

import { cppRing, cppRingWithBackOff } from '../exchange/peers.js';
import { background, type Contender, cpp, node, type Suite } from '../harness/index.js';

const ring: Contender = {
  name: 'shmkit Ring',
  roles: [
    background(node('fixed-slot/ours.js', 'writeRing')),
    node('fixed-slot/ours.js', 'readRing'),
  ],
};

/** `pairs` pushers and as many poppers, all blocking. */
function queue(pairs: number): Contender {
  const sources = Array.from({ length: pairs }, (_, source) => source);
  return {
    name: 'shmkit BoundedQueue',
    roles: sources.flatMap((source) => [
      background(node('fixed-slot/ours.js', 'push', { source })),
      node('fixed-slot/ours.js', 'pop', { pairs }),
    ]),
  };
}

function boostQueue(pairs: number): Contender {
  return {
    name: 'Boost.Interprocess message_queue',
    needs: { headers: ['boost/interprocess/ipc/message_queue.hpp'] },
    roles: [cpp('fixed-slot/message-queue.cpp', [String(pairs)], ['-pthread', '-lrt'])],
  };
}

export const suite: Suite = {
  name: 'fixed-slot',
  cases: [
    {
      name: 'Ring, records in batches',
      unit: 'records/s',
      ours: ring,
      peers: [{ contender: cppRing, target: 1 }, { contender: cppRingWithBackOff }],
      chart: true,
    },
    {
      name: 'BoundedQueue, one pusher and one popper',
      unit: 'records/s',
      ours: queue(1),
      peers: [{ contender: boostQueue(1), target: 1.5 }],
      chart: true,
    },
    {
      name: 'BoundedQueue, two pushers and two poppers',
      unit: 'records/s',
      ours: queue(2),
      peers: [{ contender: boostQueue(2), target: 1.5 }],
    },
  ],
};

import { background, type Contender, cpp, node } from '../harness/index.js';

export const childProcess: Contender = {
  name: '`child_process` messages',
  roles: [node('exchange/child-process.js', 'receive', { serialization: 'json' })],
};

export const socketBatches: Contender = {
  name: 'Unix socket, 64 msgpackr records a write',
  needs: { packages: ['msgpackr'] },
  roles: [
    background(node('exchange/unix-socket.js', 'sendBatches')),
    node('exchange/unix-socket.js', 'receiveBatches'),
  ],
};

export const socketRoundTrip: Contender = {
  name: 'Unix socket',
  needs: { packages: ['msgpackr'] },
  roles: [
    background(node('exchange/unix-socket.js', 'echo')),
    node('exchange/unix-socket.js', 'ping'),
  ],
};

export const cppRing: Contender = { name: 'plain C++ ring', roles: [cpp('exchange/ring.cpp')] };

export const cppBounce: Contender = {
  name: 'two C++ processes bouncing one word',
  roles: [cpp('exchange/bounce.cpp')],
};

export const cppRingBounce: Contender = {
  name: 'two C++ processes bouncing the record through rings',
  roles: [cpp('exchange/ring-bounce.cpp')],
};

/** A reader that polls flat out keeps taking the writer's cache line; this one does not. */
export const cppRingWithBackOff: Contender = {
  name: 'C++ ring whose reader backs off 10 µs',
  roles: [cpp('exchange/ring.cpp', ['10'])],
};

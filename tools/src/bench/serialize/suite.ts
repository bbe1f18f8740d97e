import { node, type Case, type Contender, type Suite } from '../harness/index.js';

function roundTrip(name: string, workload: string, target: number): Case {
  const msgpackr: Contender = {
    name: 'msgpackr',
    needs: { packages: ['msgpackr'] },
    roles: [node('serialize/peer.js', 'roundTrip', { workload })],
  };
  return {
    name: `validated round trip, ${name}`,
    unit: 'records/s',
    ours: { name: 'record()', roles: [node('serialize/ours.js', 'roundTrip', { workload })] },
    peers: [{ contender: msgpackr, target }],
  };
}

const read = (name: string, converted: boolean): Contender => ({
  name,
  roles: [node('serialize/ours.js', 'read', { converted })],
});

export const suite: Suite = {
  name: 'serialize',
  cases: [
    { ...roundTrip('six numbers', 'numbers', 8), chart: true },
    roundTrip('two short strings', 'strings', 3),
    {
      name: 'reading an older layout',
      unit: 'records/s',
      ours: read('converted', true),
      peers: [{ contender: read('reading directly', false), target: 1 / 1.3 }],
    },
  ],
};

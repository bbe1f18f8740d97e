import { type Contender, node, type Suite } from '../harness/index.js';

const [ours, ...others] = ['tlsf', 'logarithmic', 'simple'].map((allocator): Contender => ({
  name: allocator,
  roles: [node('allocators/churn.js', 'churn', { allocator })],
}));
const peers = others.map((contender) => ({ contender }));

export const suite: Suite = {
  name: 'allocators',
  cases: [
    { name: 'free and allocate, 16 to 4096 bytes', unit: 'pairs/s', ours, peers },
    { name: 'waste after churn', unit: '%', metric: 'wastePercent', ours, peers },
  ],
};

import type { Workload } from '../workload.js';
import { agreements } from './agreements.js';
import { counters } from './counters.js';
import { exchanges } from './exchanges.js';
import { locks } from './locks.js';
import { queues } from './queues.js';
import { transactions } from './transactions.js';

export const workloads: Record<string, Workload> = {
  transactions,
  ...exchanges,
  ...queues,
  ...counters,
  ...locks,
  ...agreements,
};

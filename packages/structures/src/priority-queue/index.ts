export { type Prioritized, PriorityQueue, type PriorityQueueOptions } from './priority-queue.js';

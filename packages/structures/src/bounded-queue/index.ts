export { BoundedQueue, type BoundedQueueOptions } from './bounded-queue.js';

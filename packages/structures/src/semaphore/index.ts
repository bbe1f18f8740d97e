export type { Guard } from '../sync/guard.js';
export { Semaphore, type SemaphoreOptions } from './semaphore.js';

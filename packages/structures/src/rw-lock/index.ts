export type { Guard } from '../sync/guard.js';
export type { SynchroniserOptions } from '../sync/open.js';
export { RwLock } from './rw-lock.js';

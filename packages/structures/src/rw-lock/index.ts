export type { Guard } from '../sync/guard.js';
export type { SynchronizerOptions } from '../sync/open.js';
export { RwLock } from './rw-lock.js';

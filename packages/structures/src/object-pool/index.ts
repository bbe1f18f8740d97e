export type { Lease } from './lease.js';
export { ObjectPool, type ObjectPoolOptions } from './object-pool.js';

export { Ring, type RingOptions } from './ring.js';
export type { RingRole } from './role.js';

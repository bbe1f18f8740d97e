export type { BarrierPass } from './arrivals.js';
export { Barrier, type BarrierOptions } from './barrier.js';

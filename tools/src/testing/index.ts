export { Child, killChildren, startChild } from './child.js';
export { isOnPath } from './programs.js';
export { seededRandom, type Random } from './random.js';
export { startRedis, type RedisServer } from './redis.js';
export { scratchRoot } from './scratch.js';
export { typeErrorsOf } from './type-errors.js';
export { until } from './until.js';

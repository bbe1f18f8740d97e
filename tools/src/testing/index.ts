export { Child, killChildren, startChild } from './child.js';
export { seededRandom, type Random } from './random.js';
export { scratchRoot } from './scratch.js';
export { until } from './until.js';

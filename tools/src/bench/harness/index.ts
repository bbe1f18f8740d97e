export { background, cpp, node } from './suite.js';
export type { Case, Contender, Metrics, Suite } from './suite.js';
export { percentile, type Trial } from './trial.js';

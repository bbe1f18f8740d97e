export type { ValueOptions } from '../sync/outcome.js';
export { Future, type FutureState } from './future.js';

export { Future, type FutureOptions, type FutureState } from './future.js';

export type { ValueOptions } from '../sync/outcome.js';
export { Lazy } from './lazy.js';

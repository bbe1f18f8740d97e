export type { KeyOf, KeyOption } from '../keys/key-types.js';
export { SharedSet, type SharedSetOptions } from './shared-set.js';

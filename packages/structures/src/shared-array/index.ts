export type { NumberType } from './number-types.js';
export { SharedArray, type SharedArrayOptions } from './shared-array.js';

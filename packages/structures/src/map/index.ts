export type { KeyOf, KeyOption } from '../keys/key-types.js';
export { SharedMap, type SharedMapOptions } from './shared-map.js';

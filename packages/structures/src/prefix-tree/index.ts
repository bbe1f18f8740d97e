export { PrefixTree, type PrefixTreeOptions } from './prefix-tree.js';
export type { KeyRange } from './range.js';
export type { PrefixStats } from './stats.js';

export * from './map/index.js';
export * from './set/index.js';
export * from './prefix-tree/index.js';
export * from './deque/index.js';
export * from './priority-queue/index.js';

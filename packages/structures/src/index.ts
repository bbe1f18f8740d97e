export * from './map/index.js';
export * from './set/index.js';

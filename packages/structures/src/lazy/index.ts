export { Lazy, type LazyOptions } from './lazy.js';

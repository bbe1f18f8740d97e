export { Deque, type DequeOptions } from './deque.js';

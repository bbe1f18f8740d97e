export { IntVector, type IntVectorOptions } from './int-vector.js';

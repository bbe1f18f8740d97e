export { Cell, type CellOptions, type CellSnapshot } from './cell.js';

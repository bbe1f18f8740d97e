import * as file from '../file/layout.js';
import { lowestBit } from '../waiting/signal.js';
import { BoundaryTagAllocator } from './boundary-tag.js';
import { FreeLists } from './free-lists.js';
import { blockSize, Tlsf } from './layout.js';

// The engine folds a module's private constants, and looks an import up at every use.
const { ALLOCATOR_STATE, REF_BYTES } = file;
const ROW_MAP = ALLOCATOR_STATE + Tlsf.rowMap;
const LIST_MAPS = ALLOCATOR_STATE + Tlsf.listMaps;
const HEADS = ALLOCATOR_STATE + Tlsf.heads;
const ROWS = 28;
const COLUMN_BITS = 5;
const COLUMNS = 1 << COLUMN_BITS;

function listFor(size: number): number {
  const units = size / REF_BYTES;
  if (units < COLUMNS) return units;
  const shift = 31 - Math.clz32(units) - COLUMN_BITS;
  return shift * COLUMNS + (units >>> shift);
}

/** Two-level segregated fit: a close fit, found and freed in constant time. */
export class TlsfAllocator extends BoundaryTagAllocator {
  private readonly lists = new FreeLists(this.memory, this.journal, HEADS, ROWS * COLUMNS);

  protected find(size: number): number {
    const { i32 } = this.memory;
    const list = listFor(size);
    // Its own list may hold smaller blocks. Any block of a later list fits.
    const close = this.lists.first(list);
    if (close !== 0 && blockSize(this.memory, close) >= size) return close;
    let row = list >> COLUMN_BITS;
    let columns = i32[LIST_MAPS / 4 + row] & (-2 << (list % COLUMNS));
    if (columns === 0) {
      const rows = i32[ROW_MAP / 4] & (-2 << row);
      if (rows === 0) return 0;
      row = lowestBit(rows);
      columns = i32[LIST_MAPS / 4 + row];
    }
    const block = this.lists.first(row * COLUMNS + lowestBit(columns));
    if (block !== 0 && blockSize(this.memory, block) >= size) return block;
    throw this.memory.corrupt('its map of free lists is wrong');
  }

  protected list(block: number, size: number): void {
    const list = listFor(size);
    if (this.lists.first(list) === 0) this.flip(list);
    this.lists.push(list, block);
  }

  protected unlist(block: number, size: number): void {
    const list = listFor(size);
    this.lists.remove(list, block);
    if (this.lists.first(list) === 0) this.flip(list);
  }

  protected sharedHead(size: number, otherSize: number): number {
    const list = listFor(size);
    return listFor(otherSize) === list ? HEADS + list * 4 : 0;
  }

  protected verifyLists(free: Set<number>, report: (problem: string) => void): void {
    this.lists.verify(free, listFor, report);
    const { i32 } = this.memory;
    let rows = 0;
    for (let row = 0; row < ROWS; row++) {
      let columns = 0;
      for (let column = 0; column < COLUMNS; column++) {
        if (this.lists.first(row * COLUMNS + column) !== 0) columns |= 1 << column;
      }
      if (columns !== i32[LIST_MAPS / 4 + row]) report(`the map of free lists ${row} is wrong`);
      if (columns !== 0) rows |= 1 << row;
    }
    if (rows !== i32[ROW_MAP / 4]) report('the top map of free lists is wrong');
  }

  /** Records that a list has become empty, or is about to stop being so. */
  private flip(list: number): void {
    const { i32 } = this.memory;
    const row = list >> COLUMN_BITS;
    const before = i32[LIST_MAPS / 4 + row];
    const after = before ^ (1 << (list % COLUMNS));
    this.journal.setI32(LIST_MAPS + row * 4, after);
    if (before === 0 || after === 0) this.journal.setI32(ROW_MAP, i32[ROW_MAP / 4] ^ (1 << row));
  }
}

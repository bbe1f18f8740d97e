import * as file from '../file/layout.js';
import { lowestBit } from '../waiting/signal.js';
import * as boundaryTag from './boundary-tag.js';
import { FreeLists } from './free-lists.js';
import * as layout from './layout.js';

const { ALLOCATOR_STATE, HEAP_START, REF_BYTES } = file;
const { BoundaryTagAllocator, PREVIOUS_SIZE, sizeFor } = boundaryTag;
const { Block, BLOCK_HEADER_BYTES, blockSize, TAG_SHIFT, Tlsf } = layout;

const ROW_MAP = ALLOCATOR_STATE + Tlsf.rowMap;
const LIST_MAPS = ALLOCATOR_STATE + Tlsf.listMaps;
const HEADS = ALLOCATOR_STATE + Tlsf.heads;
const ROWS = 28;
const COLUMN_BITS = 5;
const COLUMNS = 1 << COLUMN_BITS;
const NO_LIST = -1;
// Indexes of words.
const SIZE = Block.size / 4;
const TAG = Block.tag / 4;
const NEXT = Block.nextFree / 4;
const PREVIOUS = Block.previousFree / 4;

function listFor(size: number): number {
  const units = size / REF_BYTES;
  if (units < COLUMNS) return units;
  const shift = 31 - Math.clz32(units) - COLUMN_BITS;
  return shift * COLUMNS + (units >>> shift);
}

/** Two-level segregated fit: a close fit, found and freed in constant time. */
export class TlsfAllocator extends BoundaryTagAllocator {
  private readonly lists = new FreeLists(this.memory, this.journal, HEADS, ROWS * COLUMNS);

  override allocate(byteLength: number, tag: number): number {
    return this.shave(sizeFor(byteLength), tag) || super.allocate(byteLength, tag);
  }

  protected find(size: number): number {
    const list = listFor(size);
    // Its own list may hold smaller blocks. Any block of a later list fits.
    const close = this.lists.first(list);
    if (close !== 0 && blockSize(this.memory, close) >= size) return close;
    const later = this.nonEmptyFrom(list + 1);
    if (later === NO_LIST) return 0;
    const block = this.lists.first(later);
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

  /** The first list that is not empty, from `list` on. */
  private nonEmptyFrom(list: number): number {
    const { i32 } = this.memory;
    let row = list >> COLUMN_BITS;
    let columns = row < ROWS ? i32[LIST_MAPS / 4 + row] & (-1 << (list % COLUMNS)) : 0;
    if (columns === 0) {
      const rows = i32[ROW_MAP / 4] & (-2 << row);
      if (rows === 0) return NO_LIST;
      row = lowestBit(rows);
      columns = i32[LIST_MAPS / 4 + row];
    }
    return row * COLUMNS + lowestBit(columns);
  }

  /**
   * The usual case in a growing pool, at a quarter of the journal entries: the best block is alone
   * in its list, and its rest belongs there too. In any other case, damage included, it returns 0
   * and changes nothing.
   */
  private shave(size: number, tag: number): number {
    const { journal } = this;
    const { u32, byteLength } = this.memory;
    const list = this.nonEmptyFrom(listFor(size));
    if (list === NO_LIST) return 0;
    const block = u32[HEADS / 4 + list] * REF_BYTES;
    if (block <= HEAP_START) return 0;
    const front = block / 4;
    const found = u32[front + SIZE] * REF_BYTES;
    const restSize = found - size;
    const isAlone = (u32[front + TAG] | u32[front + NEXT] | u32[front + PREVIOUS]) === 0;
    const isInHeap = block - BLOCK_HEADER_BYTES + found <= byteLength;
    if (!(isAlone && isInHeap && restSize > size && listFor(restSize) === list)) return 0;
    journal.saveWords(front + SIZE, PREVIOUS - SIZE + 1);
    journal.setRef(HEADS + list * 4, block + size);
    journal.setRef(block + found + PREVIOUS_SIZE, restSize);
    u32[front + SIZE] = size / REF_BYTES;
    u32[front + TAG] = tag << TAG_SHIFT;
    // These lie inside what was free, where a rollback needs nothing.
    const rest = front + size / 4;
    u32[rest + SIZE] = restSize / REF_BYTES;
    u32[rest + TAG] = u32[rest + NEXT] = u32[rest + PREVIOUS] = 0;
    return block;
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

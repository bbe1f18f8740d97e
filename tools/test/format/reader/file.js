// A reader that knows only the docs: it takes its offsets and types from their tables, and asserts
// the rules that they state. Nothing in this folder imports shmkit.
import assert from 'node:assert/strict';
import { fnv1a } from './hashes.js';
import { constants, kinds, tables } from './page.js';
import { decode } from './values.js';

const FILE = constants['pool/file'];
const HEAP = constants['pool/heap'];

export const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
export const log2 = (value) => Math.floor(Math.log2(value));

/** A private copy of a file whose participants are all dead. */
export class PoolFile {
  /** How many chunks of the journal had entries. */
  undoneChunks = 0;

  constructor(bytes) {
    this.bytes = Buffer.from(bytes);
    const { magic, formatVersion, requiredFeatures, journalTop } = this.fields(
      'pool/file: Header',
      0,
    );
    assert.deepEqual(
      [this.text(magic, 8), formatVersion, requiredFeatures],
      [FILE.MAGIC, FILE.FORMAT_VERSION, 0],
    );
    this.undo(journalTop);
    this.header = this.fields('pool/file: Header', 0, FILE.ALLOCATOR_STATE);
    this.purpose = this.text(this.header.purpose, FILE.PURPOSE_BYTES).replace(/\0+$/, '');
  }

  u8 = (at) => this.bytes.readUInt8(at);
  u16 = (at) => this.bytes.readUInt16LE(at);
  u32 = (at) => this.bytes.readUInt32LE(at);
  i32 = (at) => this.bytes.readInt32LE(at);
  i64 = (at) => this.bytes.readBigInt64LE(at);
  f64 = (at) => this.bytes.readDoubleLE(at);
  ref = (at) => this.u32(at) * FILE.REF_BYTES;
  owner = this.u32;
  slice = (at, byteLength) => this.bytes.subarray(at, at + byteLength);
  text = (at, byteLength) => this.slice(at, byteLength).toString();

  /** A number for each field: its value, or where it lies. Spare bytes up to `byteLength` must be 0. */
  fields(table, at, byteLength = 0) {
    const values = { at };
    tables[table].forEach((field, index, all) => {
      const start = at + field.offset;
      values[field.name] = this[field.type]?.(start) ?? start;
      if (field.byteLength === undefined) return;
      const spare = this.bytes.subarray(
        start + field.byteLength,
        at + (all[index + 1]?.offset ?? byteLength),
      );
      assert.ok(!spare.some(Boolean), `The spare bytes after ${table}.${field.name} are not zero`);
    });
    return values;
  }

  list(table, first) {
    const items = [];
    for (let at = first; at !== 0; at = items.at(-1).next) items.push(this.fields(table, at));
    return items;
  }

  undo(journalTop) {
    if (journalTop !== FILE.JOURNAL_START) this.undoneChunks++;
    for (let top = journalTop; top !== FILE.JOURNAL_START;) {
      const count = this.u32(top - 4) >>> 1;
      const offset = this.u32(top - 8) * 8 + (this.u32(top - 4) & 1) * 4;
      const start = top - 8 - count * 4;
      this.bytes.copy(this.bytes, offset, start, top - 8);
      if (count === 0) this.undoneChunks++;
      top = count === 0 ? offset : start;
    }
  }

  block(at) {
    const size = this.u32(at + HEAP['Block.size']) * 8;
    return { at, size, tag: this.u32(at + HEAP['Block.tag']) >>> HEAP.TAG_SHIFT };
  }

  *blocks() {
    let at = FILE.HEAP_START + HEAP.BLOCK_HEADER_BYTES;
    for (; at <= this.header.heapEnd; at += this.block(at).size) {
      assert.ok(this.block(at).size > 0);
      yield this.block(at);
    }
    assert.equal(at - HEAP.BLOCK_HEADER_BYTES, this.header.heapEnd);
  }

  /** The head of the list that a free block of this size belongs in. */
  firstFree(size) {
    const units = size / 8;
    const shift = Math.max(0, log2(units) - 5);
    const head = {
      [FILE['ALLOCATOR_NAMES.simple']]: 0,
      [FILE['ALLOCATOR_NAMES.logarithmic']]: 4 * log2(units),
      [FILE['ALLOCATOR_NAMES.tlsf']]: HEAP['Tlsf.heads'] + 4 * (32 * shift + (units >> shift)),
    }[this.header.allocator];
    return this.ref(FILE.ALLOCATOR_STATE + head);
  }

  checkHeap() {
    let usedBytes = 0;
    for (const { at, size, tag } of this.blocks()) {
      if (tag > HEAP['Tag.end']) usedBytes += size;
      if (tag !== HEAP['Tag.free']) continue;
      let listed = this.firstFree(size);
      while (listed !== 0 && listed !== at) listed = this.ref(listed + HEAP['Block.nextFree']);
      assert.equal(listed, at);
    }
    assert.equal(usedBytes, this.header.usedBytes);
  }

  rawBlock(at) {
    const { byteLength, seal } = this.fields('pool/heap: Raw', at);
    assert.equal(this.block(at - HEAP.RAW_PREFIX_BYTES).tag, HEAP['Tag.raw']);
    assert.equal(seal, this.u32(this.header.id) * 2 ** 20 + at + 1);
    return [...this.slice(at, byteLength)];
  }

  participant(owner) {
    const { SLOT_BITS, SLOT_BYTES } = constants['pool/participants'];
    const at = FILE.PARTICIPANTS + (owner % 2 ** SLOT_BITS) * SLOT_BYTES;
    return this.fields('pool/participants: Participant', at, SLOT_BYTES);
  }

  /** The objects in the list that starts at a root. */
  objectsFrom(first) {
    return this.list('pool/objects: Root', first).map((root) => {
      const name = this.text(root.text, root.nameBytes);
      const kind = this.text(root.text + root.nameBytes, root.kindBytes);
      const settings = JSON.parse(
        this.text(root.text + root.nameBytes + root.kindBytes, root.settingsBytes),
      );
      const stored = this.list('pool/objects: StoredLayout', root.firstLayout);
      const layouts = new Map(
        stored.map(({ id, text, byteLength }) => [id, this.text(text, byteLength)]),
      );
      assert.equal(root.kindVersion, kinds[kind]);
      assert.equal(this.block(root.at).tag, Math.floor(root.at / 32));
      const value = (id, at, byteLength) => decode(layouts.get(id), this.slice(at, byteLength));
      return {
        root: root.at,
        name,
        kind,
        settings,
        layouts,
        value,
        body: root.bodyOffset,
        bodyBytes: root.bodyBytes,
      };
    });
  }

  objects() {
    return range(0, FILE.DIRECTORY_BUCKETS).flatMap((bucket) => {
      const objects = this.objectsFrom(this.ref(FILE.DIRECTORY + bucket * 4));
      for (const { name } of objects)
        assert.equal(fnv1a(Buffer.from(name)) % FILE.DIRECTORY_BUCKETS, bucket);
      return objects;
    });
  }
}

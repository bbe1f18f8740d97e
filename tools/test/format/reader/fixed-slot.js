import assert from 'node:assert/strict';
import { log2, range } from './file.js';
import { constants } from './page.js';
import { align, scalar } from './values.js';

const SLOTS = 'structures/fixed-slot/slots';

function slotsOf(file, { body, bodyBytes, settings, value }, needs) {
  const head = file.fields(`${SLOTS}: Head`, body);
  const valueBytes = 4 + align(settings.maxBytes, 4);
  const count = settings.capacity + Math.max(4, Math.min(64, Math.floor(65536 / valueBytes)));
  const cellCount = count * constants[SLOTS][`${needs}.cells`];
  const fieldBytes = constants[SLOTS][`${needs}.fieldBytes`];
  const fields = align(head.cells + cellCount * 8, 128);
  const values = align(fields + count * fieldBytes, 128);
  assert.equal(align(values + count * valueBytes, 8), body + bodyBytes);
  const entryAt = (position) =>
    file.f64(head.cells + 8 * (position % cellCount)) -
    (Math.floor(position / cellCount) + 1) * cellCount;
  let end = head.endHint;
  while (entryAt(end) >= 0) end++;
  return {
    oldest: head.oldest,
    end,
    entryAt,
    below: (slot) => file.fields(`${SLOTS}: Slot`, fields + slot * fieldBytes).below,
    valueIn: (slot) =>
      value(1, values + slot * valueBytes + 4, file.u32(values + slot * valueBytes)),
  };
}

function twinRecords(file, { body, bodyBytes, settings: { maxBytes }, value }, first, count) {
  const copyBytes = align(maxBytes, 8);
  assert.equal(first + count * (8 + 2 * copyBytes), body + bodyBytes);
  return range(0, count).map((index) => {
    const at = first + index * (8 + 2 * copyBytes);
    const writes = file.f64(at);
    return writes === 0 ? undefined : value(1, at + 8 + (writes % 2) * copyBytes, maxBytes);
  });
}

export const fixedSlot = {
  cell(file, object) {
    const { revision, sides, acknowledgedRevision } = file.fields(
      'structures/cell: CellBody',
      object.body,
      object.bodyBytes,
    );
    const side = sides + (revision % 2) * constants['structures/cell'].SIDE_BYTES;
    const { block, byteLength, layoutId } = file.fields('structures/cell: Side', side);
    return { revision, acknowledgedRevision, value: object.value(layoutId, block, byteLength) };
  },
  'int-vector'(file, { body }) {
    const { length, chunks } = file.fields('structures/int-vector: Vector', body);
    return range(0, length).map((index) => {
      const shift = Math.max(6, log2(index) - 2);
      const chunk = file.ref(chunks + 4 * (4 * (shift - 6) + (index >> shift)));
      return file.i64(chunk + 8 * (index % 2 ** shift));
    });
  },
  ring(file, { body, settings: { capacity, maxBytes }, value }) {
    const { readCursor, writeCursor, items } = file.fields('structures/ring: RingBody', body);
    const period = Math.floor(2 ** 30 / capacity) * capacity;
    return range(readCursor, readCursor + ((writeCursor - readCursor + period) % period))
      .map((cursor) => value(1, items + (cursor % capacity) * maxBytes, maxBytes))
      .map((item) => (item instanceof Uint8Array ? item[0] : item));
  },
  'bounded-queue'(file, object) {
    const { oldest, end, entryAt, valueIn } = slotsOf(file, object, 'QUEUE_NEEDS');
    return range(oldest, end).map(entryAt).map(valueIn);
  },
  stack(file, object) {
    const { end, entryAt, below, valueIn } = slotsOf(file, object, 'STACK_NEEDS');
    if (end === 0) return [];
    const last = entryAt(end - 1);
    const values = [];
    for (let slot = last % 2 ? below(last >> 1) : last >> 1; slot !== -1; slot = below(slot))
      values.push(valueIn(slot));
    return values;
  },
  'number-array'(file, { body, layouts, settings: { length, maxBytes } }) {
    return range(0, length).map((index) =>
      scalar(layouts.get(1)).read(file.bytes, body + index * maxBytes),
    );
  },
  'record-array'(file, object) {
    const { length } = object.settings;
    const { writers } = file.fields('structures/shared-array: RecordBody', object.body);
    return twinRecords(file, object, align(writers + 4 * length, 8), length);
  },
  'object-pool'(file, object) {
    const { capacity } = object.settings;
    const { holders } = file.fields('structures/object-pool: PoolBody', object.body);
    return twinRecords(file, object, align(holders + 4 * capacity, 128), capacity);
  },
};

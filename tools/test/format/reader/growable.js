import assert from 'node:assert/strict';
import { log2, range } from './file.js';
import { halfSipHash } from './hashes.js';
import { constants } from './page.js';
import { align, decode } from './values.js';

function keyOf({ key, keyLayout }, bytes) {
  if (key === 'record') return decode(keyLayout, bytes);
  if (key !== 'number') return key === 'string' ? bytes.toString() : new Uint8Array(bytes);
  if (Number.isNaN(bytes.readDoubleLE()))
    assert.equal(bytes.readBigUInt64LE(), 0x7ff8000000000000n);
  return bytes.readDoubleLE();
}

function tableEntries(file, { body, bodyBytes, settings, value }) {
  const { size, bucketCount, seed, pages } = file.fields(
    'structures/hash-table: Table',
    body,
    bodyBytes,
  );
  const modulus = 2 ** Math.ceil(Math.log2(bucketCount));
  const reversed = (hash) => [...hash.toString(2).padStart(32, '0')].reverse().join('');
  const entries = range(0, bucketCount).flatMap((bucket) => {
    const shift = Math.max(4, log2(bucket) - 3);
    const page = file.ref(pages + 4 * (8 * (shift - 4) + (bucket >> shift)));
    const list = file.list(
      'structures/hash-table: Entry',
      file.ref(page + 4 * (bucket % 2 ** shift)),
    );
    const order = list.map(({ hash }) => reversed(hash));
    assert.deepEqual(order, order.toSorted());
    return list.map(({ hash, shape, key, valueBytes }) => {
      const bytes = file.slice(key, shape & 0xffff);
      assert.equal(hash, halfSipHash(file.slice(seed, 8), bytes));
      assert.equal(bucket, hash % (hash % modulus < bucketCount ? modulus : modulus / 2));
      const layoutId = shape >>> 16;
      return [
        keyOf(settings, bytes),
        layoutId && value(layoutId, key + align(bytes.length, 4), valueBytes),
      ];
    });
  });
  assert.equal(entries.length, size);
  return entries;
}

/** `[key bytes, value]`, in order. */
function leavesUnder(file, object, at) {
  if (at === 0) return [];
  if ((file.u8(at) & 1) === 0) {
    const { key, keyBytes, layoutId, valueBytes } = file.fields('structures/radix: Leaf', at);
    return [[file.slice(key, keyBytes), object.value(layoutId, key + keyBytes, valueBytes / 2)]];
  }
  const { shape, low, depth, capacity, slots } = file.fields('structures/radix: Node', at);
  const isList = shape === constants['structures/radix']['Shape.list'];
  const labelOf = (index) => (isList ? file.u8(slots + 4 * (1 + capacity) + index) : low + index);
  return range(0, 1 + capacity).flatMap((slot) => {
    const leaves = leavesUnder(file, object, file.ref(slots + 4 * slot));
    for (const [key] of leaves)
      assert.equal(key[depth], slot === 0 ? undefined : labelOf(slot - 1));
    return leaves;
  });
}

function treeLeaves(file, object, head) {
  const { top, leafCount } = file.fields(
    'structures/radix: Head',
    head,
    constants['structures/radix'].HEAD_BYTES,
  );
  const leaves = leavesUnder(file, object, top);
  assert.equal(leaves.length, leafCount);
  return leaves;
}

function priorityOf(type, key) {
  if (type !== 'number') {
    const text = key.toString('latin1', 0, key.length - 10).replaceAll('\0\xff', '\0');
    return keyOf({ key: type }, Buffer.from(text, 'latin1'));
  }
  if (key.length > 16) return -0;
  const bits = Buffer.from(key.subarray(0, 8));
  if (bits[0] < 0x80) return bits.map((byte) => ~byte).readDoubleBE();
  bits[0] ^= 0x80;
  return bits.readDoubleBE();
}

export const growable = {
  map: (file, object) => new Map(tableEntries(file, object)),
  set: (file, object) => new Set(tableEntries(file, object).map(([key]) => key)),
  'prefix-tree': (file, object) =>
    treeLeaves(file, object, object.body).map(([key, value]) => [
      keyOf(object.settings, key),
      value,
    ]),
  'priority-queue'(file, object) {
    const { tree } = file.fields('structures/priority-queue: Body', object.body, object.bodyBytes);
    return treeLeaves(file, object, tree).map(([key, value]) => ({
      priority: priorityOf(object.settings.priority, key),
      value,
    }));
  },
  deque(file, object) {
    const { ends, size } = file.fields('structures/deque: Body', object.body, object.bodyBytes);
    const values = [];
    for (let at = file.ref(ends); at !== 0;) {
      const { neighbours, layoutId, value, valueBytes } = file.fields('structures/deque: Item', at);
      values.push(object.value(layoutId, value, valueBytes));
      at = file.ref(neighbours + 4);
    }
    assert.equal(values.length, size);
    return values;
  },
};

// These tests spell out the offsets of the layout diagrams, so that neither can change alone.
import { coreOf } from '@shmkit/pool/internal';
import { record, utf8 } from '@shmkit/serialize';
import { Deque } from '@shmkit/structures/deque';
import { RawSequence } from '@shmkit/structures/internal';
import { PrefixTree } from '@shmkit/structures/prefix-tree';
import { PriorityQueue } from '@shmkit/structures/priority-queue';
import { seededRandom } from '@shmkit/tools/testing';
import { Type } from '@sinclair/typebox';
import { describe, expect, test } from 'vitest';
import { structures } from './fixtures/structures.js';
import { coded, openPool, upTo } from './fixtures/support.js';

/** The memory of a pool, and the body of its only object. */
function insideOf(pool) {
  const core = coreOf(pool);
  const [{ body }] = core.attachments.local();
  const hex = (at, length) => core.memory.bytes.toString('hex', at, at + length);
  return { memory: core.memory, body, hex };
}

describe('a prefix tree', () => {
  function sample() {
    const pool = openPool();
    const tree = PrefixTree.open(pool, 'it', { value: utf8() })
      .set('k', '')
      .set('kA', 'v')
      .set('kz', '');
    const inside = insideOf(pool);
    const node = inside.memory.ref(inside.body);
    return { ...inside, pool, tree, node, leaf: inside.memory.ref(node + 12) };
  }

  test('is stored as drawn', () => {
    const { memory, body, hex, node, leaf, tree } = sample();
    expect([memory.f64[(body + 8) / 8], memory.f64[(body + 16) / 8]]).toEqual([3, 1]);
    expect([hex(node, 1), hex(node + 2, 6), hex(node + 20, 2)]).toEqual([
      '01',
      '010002000200',
      '417a',
    ]);
    expect(hex(leaf, 11)).toBe('02000000020001006b4176');
    tree.clear();
    for (const key of '457') tree.set(key, '');
    const range = memory.ref(body);
    expect([hex(range, 8), memory.ref(range + 20)]).toEqual(['0334000003000400', 0]);
  });

  test.each([
    ['counts 4 entries', ({ memory, body }) => memory.f64[(body + 8) / 8]++],
    ['counts 2 nodes', ({ memory, body }) => memory.f64[(body + 16) / 8]++],
    ['has the shape 5', ({ memory, node }) => (memory.bytes[node] = 5)],
    ['miscounts', ({ memory, node }) => memory.bytes[node + 4]--],
    ['out of order', ({ memory, node }) => (memory.bytes[node + 20] = 200)],
    ['gap', ({ memory, node }) => (memory.u32[(node + 12) / 4] = 0)],
    ['twice', ({ memory, node }) => (memory.u32[(node + 12) / 4] = node / 8)],
    ['does not belong', ({ memory, leaf }) => memory.bytes[leaf + 8]++],
    ['does not belong', ({ memory, leaf }) => memory.bytes[leaf + 9]++],
    ['not UTF-8', ({ memory, leaf }) => (memory.bytes[leaf + 9] = 0xff)],
    ['unknown layout 2', ({ memory, leaf }) => memory.bytes[leaf + 6]++],
    ['right size', ({ memory, leaf }) => memory.bytes[leaf + 1]++],
  ])('verify says: %s', (problem, damage) => {
    const scene = sample();
    damage(scene);
    expect(scene.pool.verify().join('\n')).toContain(problem);
  });

  test('a loop is an error, not a hang', () => {
    const { memory, node, tree } = sample();
    memory.u32[(node + 12) / 4] = node / 8;
    for (const call of [
      () => tree.get('kA'),
      () => tree.set('kAB', ''),
      () => [...tree],
      () => tree.clear(),
    ]) {
      expect(call).toThrow(coded('ERR_SHM_CORRUPT'));
    }
  });
});

describe('a deque', () => {
  function sample() {
    const pool = openPool();
    const deque = Deque.open(pool, 'it', { value: utf8() });
    for (const value of ['a', 'bc']) deque.pushBack(value);
    const inside = insideOf(pool);
    const [front, back] = [128, 132].map((offset) => inside.memory.ref(inside.body + offset));
    return { ...inside, pool, deque, front, back };
  }

  test('is stored as drawn', () => {
    const { memory, body, hex, front, back } = sample();
    expect([memory.f64[(body + 136) / 8], memory.f64[(body + 144) / 8]]).toEqual([2, 3]);
    expect([front, front + 4, back, back + 4].map((at) => memory.ref(at))).toEqual([
      0,
      back,
      front,
      0,
    ]);
    expect(hex(back + 8, 10)).toBe('02000000010000006263');
  });

  test.each([
    ['counts 3 values', ({ memory, body }) => memory.f64[(body + 136) / 8]++],
    ['counts 4 bytes', ({ memory, body }) => memory.f64[(body + 144) / 8]++],
    ['its back', ({ memory, body, front }) => (memory.u32[(body + 132) / 4] = front / 8)],
    ['disagree', ({ memory, front, back }) => (memory.u32[(back + 4) / 4] = front / 8)],
    ['unknown layout 0', ({ memory, back }) => memory.bytes[back + 12]--],
  ])('verify says: %s', (problem, damage) => {
    const scene = sample();
    damage(scene);
    expect(scene.pool.verify().join('\n')).toContain(problem);
  });
});

describe('a priority queue', () => {
  function sample(type, priority) {
    const pool = openPool();
    const queue = PriorityQueue.open(pool, 'it', { priority: type, value: utf8() });
    queue.push('v', priority);
    const inside = insideOf(pool);
    return { ...inside, pool, queue, leaf: inside.memory.ref(inside.body + 128) };
  }

  test.each([
    ['number', 1, 'bff0000000000000' + '0000000000000000'],
    ['number', -1, '400fffffffffffff' + '0000000000000000'],
    ['number', -0, '8000000000000000' + '0000000000000000' + '00'],
    ['string', 'a\0', '6100ff0000' + '0000000000000000'],
  ])('stores the %s %j as drawn', (type, priority, key) => {
    const { hex, leaf } = sample(type, priority);
    expect(hex(leaf + 8, key.length / 2 + 1)).toBe(`${key}76`);
  });

  test.each([2 ** 31, 2 ** 32])('keeps equals in order as tickets pass %i', (edge) => {
    const { memory, body, pool, queue } = sample('number', 1);
    memory.f64[(body + 192) / 8] = edge - 3;
    for (const value of 'abcdef') queue.push(value, 1);
    expect(pool.verify()).toEqual([]);
    expect(
      upTo(7)
        .map(() => queue.tryPop().value)
        .join(''),
    ).toBe('vabcdef');
  });

  test.each([
    ['never given', ({ memory, body }) => memory.f64[(body + 192) / 8]--],
    ['counts 2 bytes', ({ memory, body }) => memory.f64[(body + 200) / 8]++],
    ['malformed', ({ memory, leaf }) => memory.bytes[leaf + 10]--],
  ])('verify says: %s', (problem, damage) => {
    const scene = sample('string', 'a\0');
    damage(scene);
    expect(scene.pool.verify().join('\n')).toContain(problem);
  });
});

describe.each([
  ['prefix-tree', structures.PrefixTree],
  ['deque', structures.Deque],
  ['priority-queue', structures.PriorityQueue],
])('%s', (kind, open) => {
  test('can be copied without its schema, with every layout', () => {
    const pool = openPool();
    const id = Type.Number();
    const newer = { value: record(Type.Object({ id, tries: Type.Number({ default: 3 }) })) };
    const writers = [open(pool, { value: record(Type.Object({ id })) }), open(pool, newer)];
    for (const index of upTo(120)) writers[index % 2].add(index, { id: index, tries: 0 });
    const source = RawSequence.open(pool, kind, 'it');
    const target = RawSequence.create(pool, kind, 'copy', source);
    source.forEach((item) => target.put(item));
    expect([target.size, pool.verify()]).toEqual([120, []]);
    expect([...open(pool, newer, 'copy').handle]).toEqual([...writers[1].handle]);
  });

  test('reads end whatever the bytes are, as they must on a torn read', () => {
    const random = seededRandom(6);
    const pool = openPool();
    const it = open(pool, { value: utf8() });
    const { memory } = insideOf(pool);
    const empty = memory.i32.slice();
    for (const index of upTo(120)) it.add(index, 'v');
    const sound = memory.i32.slice();
    const { body } = insideOf(pool);
    const written = upTo(sound.length).filter(
      (word) => word >= body / 4 && sound[word] !== empty[word],
    );
    const reads = [it.peek, () => it.handle.get?.('000000077'), () => it.handle.stats?.('0000000')];
    let errorCount = 0;
    for (let round = 0; round < 1000; round++) {
      const words = upTo(60).map(() => random.pick(written));
      for (const word of words) memory.i32[word] = sound[random.pick(written)];
      for (const read of reads) {
        try {
          read();
        } catch {
          errorCount++;
        }
      }
      for (const word of words) memory.i32[word] = sound[word];
    }
    expect(errorCount).toBeGreaterThan(0);
    expect([it.peek(), pool.verify()]).toEqual(['v', []]);
  });
});

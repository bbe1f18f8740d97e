import { seededRandom } from '@shmkit/tools/testing';
import { describe, expect, test } from 'vitest';
import { coded, openPool } from './fixtures/support.js';

describe.each(['tlsf', 'logarithmic', 'simple'])('%s', (allocator) => {
  test('blocks are zeroed, never overlap, keep their bytes, and all come back', () => {
    const random = seededRandom(1);
    const pool = openPool({ allocator });
    const { used } = pool.info();
    const size = () => Math.floor(2 ** (random.next() * 15)) - 1;
    const live = [];
    const holds = ({ offset, length, byte }) =>
      Buffer.alloc(length, byte).equals(pool.view(offset).subarray(0, length));
    const fill = (offset, length) => {
      const block = { offset, length, byte: random.int(1, 255) };
      pool.view(offset).fill(block.byte);
      live.push(block);
    };
    for (let step = 0; step < 6000; step++) {
      const length = size();
      if (live.length === 0 || random.next() < 0.5) {
        const offset = pool.allocate(length);
        expect(holds({ offset, length, byte: 0 }) && offset % 8 === 0).toBe(true);
        fill(offset, length);
        continue;
      }
      const [old] = live.splice(random.int(0, live.length - 1), 1);
      expect(holds(old), `seed ${random.seed}, step ${step}`).toBe(true);
      if (random.next() < 0.7) {
        pool.free(old.offset);
        continue;
      }
      const offset = pool.reallocate(old.offset, length);
      const expected = Buffer.alloc(length).fill(old.byte, 0, Math.min(length, old.length));
      expect(expected.equals(pool.view(offset))).toBe(true);
      fill(offset, length);
      if (step % 50 === 0) expect(pool.verify()).toEqual([]);
    }
    for (const { offset } of live) pool.free(offset);
    expect(pool.verify()).toEqual([]);
    expect(pool.info().used).toBe(used);
  });

  test('a rollback restores the heap, through growth and a journal of many chunks', () => {
    const random = seededRandom(2);
    const pool = openPool({ allocator });
    const kept = Array.from({ length: 200 }, () => pool.allocate(random.int(1, 500)));
    for (const offset of kept) pool.view(offset).fill(7);
    for (const offset of kept.splice(0, 100).filter((_, index) => index % 2)) pool.free(offset);
    const { used } = pool.info();
    const work = () => {
      for (const offset of kept) pool.free(offset);
      for (let step = 0; step < 8000; step++)
        pool.view(pool.allocate(random.int(1, 900))).fill(255);
      throw new Error('no');
    };
    expect(() => pool.transaction(work)).toThrow('no');
    expect(pool.verify()).toEqual([]);
    expect(pool.info().used).toBe(used);
    expect(kept.every((offset) => pool.view(offset).every((byte) => byte === 7))).toBe(true);
  });

  test('at maxSize an allocation throws and changes nothing, and freeing makes room', () => {
    const pool = openPool({ allocator, maxSize: 2 ** 20 });
    const blocks = [];
    const fillUp = () => {
      for (;;) blocks.push(pool.allocate(1000));
    };
    expect(fillUp).toThrow(coded('ERR_SHM_NO_SPACE', /maxSize is 1048576/));
    expect(blocks.length).toBeGreaterThan(850);
    expect(pool.info().size).toBe(2 ** 20);
    expect(pool.verify()).toEqual([]);
    for (const offset of blocks) pool.free(offset);
    expect(pool.view(pool.allocate(500_000)).length).toBe(500_000);
  });

  test('a double or wild free throws', () => {
    const pool = openPool({ allocator });
    const [first, second] = [pool.allocate(100), pool.allocate(100)];
    // A copy of a real block's surroundings must not pass for a block.
    const whole = new Uint8Array(pool.view(first).buffer);
    whole.copyWithin(second, first - 24, first);
    pool.free(first);
    let undone;
    const allocateAndThrow = () => {
      undone = pool.allocate(50_000);
      throw new Error('no');
    };
    expect(() => pool.transaction(allocateAndThrow)).toThrow('no');
    for (const wild of [first, undone, second + 24, second + 1, 0, -8, 2 ** 40, NaN, '8', 8n]) {
      expect(() => pool.free(wild)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
    }
    expect(pool.verify()).toEqual([]);
  });
});

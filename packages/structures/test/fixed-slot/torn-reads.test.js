// A reader is paused half-way through its copy, while another handle overwrites what it is copying.
import { BoundedQueue, ObjectPool, SharedArray, Stack } from '@shmkit/structures';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { range } from './fixtures/items.js';
import { openPool } from './fixtures/support.js';

/** Long enough to be copied with one call of `set`. It decodes to the different bytes it has. */
const value = {
  layout: 'run/1',
  size: 1000,
  encode: (byte) => new Uint8Array(1000).fill(byte),
  decode: (bytes) => [...new Set(bytes)],
};

function pauseInNextCopy(meanwhile) {
  const prototype = Object.getPrototypeOf(Uint8Array.prototype);
  const spy = vi.spyOn(prototype, 'set').mockImplementation(function (source) {
    spy.mockRestore();
    this.set(source.subarray(0, 500));
    meanwhile();
    this.set(source.subarray(500), 500);
  });
  onTestFinished(() => spy.mockRestore());
}

const openTwo = (Kind, size) => range(2).map(() => Kind.open(openPool(), 'it', { ...size, value }));

describe('a read starts again, and gives the newest value whole', () => {
  test.each([
    ['peek', BoundedQueue],
    ['tryPop', BoundedQueue],
    ['top', Stack],
    ['tryPop', Stack],
  ])('%s of collection %#', (read, Kind) => {
    const [reader, writer] = openTwo(Kind, { capacity: 1 });
    writer.pushSync(0);
    pauseInNextCopy(() =>
      range(200, 1).forEach((byte) => (writer.popSync(), writer.pushSync(byte))),
    );
    expect(reader[read]()).toEqual([200]);
  });

  test('SharedArray', () => {
    const [reader, writer] = openTwo(SharedArray, { length: 1 });
    writer.set(0, 0);
    pauseInNextCopy(() => [1, 2].forEach((byte) => writer.set(0, byte)));
    expect(reader.get(0)).toEqual([2]);
  });

  test('ObjectPool', () => {
    const [reader, writer] = openTwo(ObjectPool, { capacity: 1 });
    const lease = writer.acquireSync();
    lease.set(0);
    pauseInNextCopy(() => [1, 2].forEach((byte) => lease.set(byte)));
    expect(reader.get(0)).toEqual([2]);
  });
});

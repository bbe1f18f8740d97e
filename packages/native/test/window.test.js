import { Segment } from '@shmkit/native';
import { openWindow } from '@shmkit/native/internal';
import { describe, expect, onTestFinished, test } from 'vitest';

function openSegment() {
  const segment = Segment.open('raw', { size: 20_000 });
  onTestFinished(() => segment.close());
  return segment;
}

describe.each([{ isolated: false }, { isolated: true }])('a window with %o', (options) => {
  test('shares exactly its bytes, and is detached alone', () => {
    const segment = openSegment();
    const whole = new Uint8Array(segment.buffer);
    const [first, second] = [0, 1].map(() => openWindow(segment, 5001, 9000, options));
    const view = new Uint8Array(first.buffer).fill(7);
    expect([whole.indexOf(7), whole.lastIndexOf(7)]).toEqual([5001, 14_000]);
    first.detach();
    first.detach();
    expect(view.length).toBe(0);
    whole[5001] = 8;
    expect(new Uint8Array(second.buffer)[0]).toBe(8);
  });

  test('ends with its segment', () => {
    const segment = openSegment();
    const window = openWindow(segment, 8, 8, options);
    segment.close();
    expect(window.buffer.byteLength).toBe(0);
    window.detach();
    expect(() => openWindow(segment, 0, 0, options)).toThrow(/closed/);
  });

  test('stays inside the segment', () => {
    const segment = openSegment();
    expect(() => openWindow(segment, 19_999, 2, options)).toThrow(/from 0 to 1, but is 2/);
    expect(() => openWindow(segment, -1, 2, options)).toThrow(/byteOffset/);
    expect(openWindow(segment, 20_000, 0, options).buffer.byteLength).toBe(0);
  });
});

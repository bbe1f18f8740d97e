import * as fs from 'node:fs';
import { ShmError } from '@shmkit/native';
import { describeValue, fileMode, onExit, openFormatted } from '@shmkit/native/internal';
import { expect, test, vi } from 'vitest';
import { expectCode, files, inDirectory } from './support.js';

const MAGIC = 77;

function format(overrides = {}) {
  return {
    size: 4096,
    maxSize: 8192,
    headerBytes: 2,
    initialize: (buffer) => new Uint8Array(buffer).set([MAGIC, 0]),
    check([magic, isLastClose]) {
      if (magic !== MAGIC) throw new ShmError('ERR_SHM_FOREIGN', 'not ours');
      return { lifetime: isLastClose ? 'last-close' : 'persistent', maxSize: 16384 };
    },
    ...overrides,
  };
}

test('the stored lifetime and maxSize win over the options', () => {
  openFormatted('a', { permissions: 0o640 }, format()).close();
  const segment = openFormatted('a', { lifetime: 'last-close' }, format());
  expect([segment.maxSize, fileMode(segment)]).toEqual([16384, 0o640]);
  segment.close();
  expect(files()).toEqual(['a']);
});

test.each(['', 'x', 'some text'])('the foreign file %j is left as it is', (text) => {
  fs.writeFileSync(inDirectory('a'), text);
  expectCode(() => openFormatted('a', { lifetime: 'last-close' }, format()), 'FOREIGN');
  expect(fs.readFileSync(inDirectory('a'), 'utf8')).toBe(text);
});

test('a creator that loses the race joins the winner', () => {
  const initialize = () => {
    expect(files()).toEqual([]);
    fs.writeFileSync(inDirectory('a'), Uint8Array.of(MAGIC, 0, 9));
  };
  const segment = openFormatted('a', {}, format({ initialize }));
  expect([...new Uint8Array(segment.buffer)]).toEqual([MAGIC, 0, 9]);
});

test('a failed set-up leaves no file and no live buffer', () => {
  let kept;
  const initialize = (buffer) => {
    kept = buffer;
    throw new Error('no');
  };
  expect(() => openFormatted('a', {}, format({ initialize }))).toThrow('no');
  expect([files(), kept.byteLength]).toEqual([[], 0]);
});

test('side files are removed with a stale file, and at the last close', () => {
  fs.writeFileSync(inDirectory('a'), Uint8Array.of(MAGIC, 1));
  const removed = vi.fn();
  openFormatted('a', { lifetime: 'last-close' }, format({ removed })).close();
  expect(removed.mock.calls).toEqual([
    [Uint8Array.of(MAGIC, 1), process.env.SHMKIT_DIR],
    [Uint8Array.of(MAGIC, 0), process.env.SHMKIT_DIR],
  ]);
});

test('exit callbacks share one listener', () => {
  const before = process.listenerCount('exit');
  const cancels = Array.from({ length: 20 }, () => onExit(() => {}));
  expect(process.listenerCount('exit')).toBe(before + 1);
  for (const cancel of cancels) cancel();
  expect(process.listenerCount('exit')).toBe(before);
});

test('described values are short and safe to print', () => {
  expect(describeValue('\x1b[2J\x9b\u202e')).toMatch(/^[ -~]+$/);
  expect(describeValue('x'.repeat(1e6)).length).toBeLessThan(100);
  expect(describeValue(Object.create(null))).toBe('an object');
});

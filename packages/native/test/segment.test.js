import * as fs from 'node:fs';
import { execFileSync } from 'node:child_process';
import { Segment, ShmError } from '@shmkit/native';
import { describe, expect, test } from 'vitest';
import { expectCode, files, inDirectory, startPeer } from './support.js';

const bytes = (segment) => new Uint8Array(segment.buffer);

async function runTogether(children) {
  await Promise.all(children.map((child) => child.next()));
  for (const child of children) child.send('go');
  await Promise.all(children.map((child) => child.finished()));
}

describe('opening', () => {
  test('the file is exactly the bytes, and outlasts its handles', () => {
    const segment = Segment.open('a', { size: 3 });
    bytes(segment).set([1, 2, 3]);
    segment.sync();
    segment.close();
    expect([...fs.readFileSync(segment.path)]).toEqual([1, 2, 3]);
    expect([...bytes(Segment.open('a'))]).toEqual([1, 2, 3]);
  });

  test('create chooses between opening and creating', () => {
    expectCode(() => Segment.open('a', { size: 8, create: 'never' }), 'NOT_FOUND');
    expectCode(() => Segment.open('a'), 'NOT_FOUND');
    expectCode(() => Segment.open('a', { size: 8, directory: inDirectory('no') }), 'NOT_FOUND');
    Segment.open('a', { size: 8, create: 'exclusive' }).close();
    expectCode(() => Segment.open('a', { size: 8, create: 'exclusive' }), 'EXISTS');
  });

  test('an existing file outside the bounds is refused and unchanged', () => {
    fs.writeFileSync(inDirectory('a'), 'hello');
    expectCode(() => Segment.open('a', { size: 6 }), 'MISMATCH', /5 bytes.*size is 6/);
    expectCode(() => Segment.open('a', { maxSize: 4 }), 'MISMATCH', /5 bytes.*maxSize is 4/);
    expect(Segment.open('a', { size: 2 }).size).toBe(5);
    expect(fs.readFileSync(inDirectory('a'), 'utf8')).toBe('hello');
  });

  test('permissions are private by default, and exact whatever the umask', () => {
    const modeOf = (segment) => fs.statSync(segment.path).mode & 0o7777;
    expect(modeOf(Segment.open('a', { size: 1 }))).toBe(0o600);
    expect(modeOf(Segment.open('b', { size: 1, permissions: 0o666 }))).toBe(0o666);
  });

  test.each([
    '',
    '/a',
    '//a',
    '../a',
    'a/b',
    '.a',
    '..',
    '-a',
    'a\0',
    'a\n',
    'é',
    'a'.repeat(201),
    7,
  ])('the name %j is refused', (name) => {
    for (const call of [Segment.exists, Segment.unlink, (n) => Segment.open(n, { size: 1 })]) {
      expectCode(() => call(name), 'INVALID_ARGUMENT', /^[ -~é]+$/);
    }
    expect(files()).toEqual([]);
  });

  test.each([
    { size: 0 },
    { size: 1.5 },
    { size: '8' },
    { size: 2 ** 60 },
    { maxSize: 4 },
    { create: true },
    { lifetime: null },
    { permissions: 644 },
    { directory: '' },
    { directory: '/tmp\0' },
    { trustedOwners: 0 },
    { trustedOwners: [-1] },
    { readOnly: 1 },
    { readOnly: true, create: 'exclusive' },
    { sise: 8 },
  ])('the options %j are refused', (options) => {
    const named = Object.keys(options)[0];
    expectCode(() => Segment.open('a', { size: 8, ...options }), 'INVALID_ARGUMENT', named);
    expect(files()).toEqual([]);
  });

  test('links, folders and FIFOs under the name are refused', () => {
    fs.writeFileSync(inDirectory('target'), 'secret');
    fs.symlinkSync('target', inDirectory('link'));
    fs.symlinkSync('nowhere', inDirectory('dangling'));
    fs.mkdirSync(inDirectory('folder'));
    execFileSync('mkfifo', [inDirectory('fifo')]);
    for (const name of ['link', 'dangling', 'folder', 'fifo']) {
      expectCode(() => Segment.open(name, { size: 1 }), 'FOREIGN');
      expectCode(() => Segment.open(name, { readOnly: true }), 'FOREIGN');
    }
    expect(Segment.list()).toEqual(['target']);
  });

  test('16 processes race to create one name', async () => {
    await runTogether(Array.from({ length: 16 }, () => startPeer('addOne', 'a')));
    expect(new Int32Array(Segment.open('a').buffer)[0]).toBe(16);
    expect(files()).toEqual(['a']);
  });

  test('a creator killed during set-up leaves nothing', async () => {
    expect((await startPeer('dieInSetUp', 'a').exited).signal).toBe('SIGKILL');
    expect(files()).toEqual([]);
  });

  test('a read-only handle sees changes and cannot make any', () => {
    const writer = Segment.open('a', { size: 8 });
    const reader = Segment.open('a', { readOnly: true });
    bytes(writer)[0] = 1;
    expect(bytes(reader)[0]).toBe(1);
    bytes(writer)[0] = 2;
    expect(bytes(reader)[0]).toBe(2);
    bytes(reader)[0] = 3;
    expect(bytes(writer)[0]).toBe(2);
    expectCode(() => reader.grow(16), 'STATE');
  });
});

describe('growth', () => {
  test('others pick it up, and it never shrinks', () => {
    const first = Segment.open('a', { size: 8, maxSize: 100_000 });
    const second = Segment.open('a');
    first.grow(100_000);
    bytes(first)[99_999] = 5;
    second.grow(16);
    expect([second.refresh(), second.refresh(), bytes(second)[99_999]]).toEqual([true, false, 5]);
    expectCode(() => first.grow(100_001), 'LIMIT', /maxSize is 100000/);
    second.grow(100_001);
    expectCode(() => first.refresh(), 'LIMIT');
    expect(first.size).toBe(100_000);
  });

  test('racing growers lose no store', async () => {
    const segment = Segment.open('a', { size: 1 });
    await runTogether([0, 1, 2].map((index) => startPeer('grow', 'a', index)));
    segment.refresh();
    expect(segment.size).toBe(300 * 4096 + 3);
    expect(bytes(segment).reduce((sum, byte) => sum + byte)).toBe(900);
  });

  test('refresh closes a handle whose file was cut short', () => {
    const segment = Segment.open('a', { size: 65536 });
    const view = bytes(segment);
    fs.truncateSync(segment.path, 1);
    expectCode(() => segment.refresh(), 'CORRUPT');
    expect(view[60_000]).toBeUndefined();
  });
});

describe('names and handles', () => {
  test('a closed handle throws', () => {
    const segment = Segment.open('a', { size: 8 });
    segment[Symbol.dispose]();
    segment.close();
    expect([segment.closed, segment.size]).toEqual([true, 0]);
    for (const key of ['buffer', 'isLinked', 'attachedCount']) {
      expectCode(() => segment[key], 'CLOSED');
    }
    for (const key of ['grow', 'refresh', 'sync']) expectCode(() => segment[key](9), 'CLOSED');
  });

  test('a handle can tell that its name was removed or replaced', () => {
    const segment = Segment.open('a', { size: 8 });
    expect([segment.isLinked, Segment.exists('a')]).toEqual([true, true]);
    expect([Segment.unlink('a'), Segment.unlink('a')]).toEqual([true, false]);
    expect([segment.isLinked, Segment.exists('a')]).toEqual([false, false]);
    const successor = Segment.open('a', { size: 8 });
    bytes(segment)[0] = 1;
    expect([segment.isLinked, bytes(successor)[0]]).toEqual([false, 0]);
  });

  test('attachedCount follows opens, closes, pauses and kills', async () => {
    const segment = Segment.open('a', { size: 8 });
    const readers = Array.from({ length: 50 }, () => Segment.open('a', { readOnly: true }));
    const child = startPeer('hold', 'a', 'persistent');
    await child.next();
    await child.pause();
    expect(segment.attachedCount).toBe(52);
    await child.kill();
    expect(segment.attachedCount).toBe(51);
    for (const reader of readers) reader.close();
    expect(segment.attachedCount).toBe(1);
  });

  test('waitFor waits for a name, even in a folder that is yet to be made', async () => {
    const directory = inDirectory('later');
    const waits = [Segment.waitFor('a'), Segment.waitFor('a', { directory })];
    fs.mkdirSync(directory);
    Segment.open('a', { size: 1 });
    Segment.open('a', { size: 2, directory });
    expect((await Promise.all(waits)).map((segment) => segment.size)).toEqual([1, 2]);
  });

  test('waitFor passes over an empty file, times out, aborts and checks its options', async () => {
    fs.writeFileSync(inDirectory('a'), '');
    await expect(Segment.waitFor('a', { timeoutMs: 5 })).rejects.toHaveProperty(
      'code',
      'ERR_SHM_TIMEOUT',
    );
    const signal = AbortSignal.timeout(5);
    await expect(Segment.waitFor('a', { signal })).rejects.toHaveProperty('name', 'TimeoutError');
    for (const options of [{ timeoutMs: NaN }, { size: -1 }, { signal: {} }]) {
      await expect(Segment.waitFor('a', options)).rejects.toHaveProperty(
        'code',
        'ERR_SHM_INVALID_ARGUMENT',
      );
    }
  });

  test('errors of another installed copy are ShmErrors too', async () => {
    fs.copyFileSync(new URL('../dist/errors.js', import.meta.url), inDirectory('errors.mjs'));
    const copy = await import(inDirectory('errors.mjs'));
    class Special extends ShmError {}
    expect(copy.ShmError).not.toBe(ShmError);
    expect(new copy.ShmError('ERR_SHM_CLOSED', '') instanceof ShmError).toBe(true);
    expect(new ShmError('ERR_SHM_CLOSED', '') instanceof Special).toBe(false);
    expect(new Error('') instanceof ShmError).toBe(false);
  });
});

describe('last-close', () => {
  const options = { size: 8, lifetime: 'last-close' };

  test("the creator's choice holds", () => {
    const creator = Segment.open('a', options);
    const reader = Segment.open('a', { readOnly: true });
    creator.close();
    expect(files()).toEqual(['a']);
    reader.close();
    expect(files()).toEqual([]);

    Segment.open('b', { size: 8 }).close();
    Segment.open('b', options).close();
    expect(files()).toEqual(['b']);
  });

  test('exit counts as close', async () => {
    const child = startPeer('hold', 'a', 'last-close');
    await child.next();
    child.send('exit');
    await child.finished();
    expect(files()).toEqual([]);
  });

  test.each(['if-missing', 'exclusive', 'never'])('a kill counts as close: %s', async (create) => {
    const child = startPeer('hold', 'a', 'last-close');
    await child.next();
    expectCode(() => Segment.open('a', { size: 8, create: 'exclusive' }), 'EXISTS');
    await child.kill();
    expect([Segment.exists('a'), Segment.list()]).toEqual([false, []]);
    if (create === 'never') expectCode(() => Segment.open('a', { create }), 'NOT_FOUND');
    else expect(bytes(Segment.open('a', { size: 8, create }))[0]).toBe(0);
  });

  test('closing does not remove a successor', () => {
    const segment = Segment.open('a', options);
    Segment.unlink('a');
    Segment.open('a', { size: 8 }).close();
    segment.close();
    expect(files()).toEqual(['a']);
  });

  test('an open that races with removal ends up where others find it', async () => {
    await runTogether([0, 1, 2, 3].map(() => startPeer('churn', 'a')));
    expect(files()).toEqual([]);
  });

  test('an opener waits for a paused remover, and finishes the job of a killed one', async () => {
    const child = startPeer('pauseInRemoval', 'a');
    await expect
      .poll(() => fs.readFileSync(`/proc/${child.process.pid}/stat`, 'utf8'), { timeout: 30_000 })
      .toMatch(/\) T /);
    expectCode(() => Segment.open('a', { size: 8 }), 'TIMEOUT', /locked for removal/);
    await child.kill();
    expect(bytes(Segment.open('a', { size: 8 }))[0]).toBe(0);
  });
});

import * as fs from 'node:fs';
import { Segment } from '@shmkit/native';
import { BellPull, ByteLocks, Doorbell } from '@shmkit/native/internal';
import { describe, expect, test } from 'vitest';
import { expectCode, files, inDirectory, startPeer } from './support.js';

describe('ByteLocks', () => {
  test.each([0, 2 ** 31])('lock %d excludes others until unlock or close', (index) => {
    const segment = Segment.open('a', { size: 8 });
    Segment.unlink('a');
    const [first, second] = [ByteLocks.open(segment), ByteLocks.open(segment)];
    expect([first.tryLock(index), second.tryLock(index)]).toEqual([true, false]);
    expect([first.isHeld(index), second.isHeld(index), second.isHeld(1)]).toEqual([
      false,
      true,
      false,
    ]);
    expect(segment.attachedCount).toBe(1);
    segment.close();
    first.unlock(index);
    expect([second.tryLock(index), first.isHeld(index)]).toEqual([true, true]);
    second.close();
    second.close();
    expect(first.isHeld(index)).toBe(false);
    expectCode(() => second.isHeld(index), 'CLOSED');
    expectCode(() => first.tryLock(-1), 'INVALID_ARGUMENT');
    first.close();
  });

  test('a paused holder keeps its lock, and a killed one loses it', async () => {
    const locks = ByteLocks.open(Segment.open('a', { size: 8 }));
    const child = startPeer('hold', 'a', 'persistent');
    expect(await child.next()).toBe(true);
    await child.pause();
    expect(locks.tryLock(7)).toBe(false);
    await child.kill();
    expect(locks.tryLock(7)).toBe(true);
    locks.close();
  });
});

describe('Doorbell', () => {
  test('rings are kept, count as one, and never block', () => {
    const bell = Doorbell.create(inDirectory('.bell'), 0o600);
    const pull = BellPull.open(inDirectory('.bell'));
    expect(bell.waitSync(0.1)).toBe(false);
    for (let count = 0; count < 70_000; count++) pull.ring();
    expect([bell.waitSync(0), bell.waitSync(0)]).toEqual([true, false]);
    bell.close();
    bell.close();
    pull.ring();
    pull.close();
    pull.ring();
    expect(files()).toEqual([]);
    expectCode(() => bell.waitSync(0), 'CLOSED');
  });

  test('one wait hears several, and says which were rung', () => {
    const paths = ['.a', '.b', '.c'].map((name) => inDirectory(name));
    const bells = paths.map((path) => Doorbell.create(path, 0o600));
    for (const pull of paths.slice(1).map((path) => BellPull.open(path))) {
      pull.ring();
      pull.close();
    }
    expect(Doorbell.waitForAnySync(bells, Infinity)).toEqual([false, true, true]);
    expect(Doorbell.waitForAnySync(bells, 0.1)).toEqual([false, false, false]);
    for (const bell of bells) bell.close();
    expectCode(() => Doorbell.waitForAnySync(bells, 0), 'CLOSED');
  });

  test('it replaces what is at its path without following it, and spares a successor', () => {
    const path = inDirectory('.bell');
    fs.writeFileSync(inDirectory('target'), 'secret');
    fs.symlinkSync('target', path);
    const first = Doorbell.create(path, 0o600);
    const second = Doorbell.create(path, 0o666);
    first.close();
    expect(fs.lstatSync(path).mode).toBe(fs.constants.S_IFIFO | 0o666);
    expect(fs.readFileSync(inDirectory('target'), 'utf8')).toBe('secret');
    second.close();
  });

  test('only a FIFO can be rung', () => {
    const bell = Doorbell.create(inDirectory('.bell'), 0o600);
    fs.symlinkSync('.bell', inDirectory('link'));
    fs.writeFileSync(inDirectory('file'), '');
    fs.mkdirSync(inDirectory('folder'));
    for (const name of ['missing', 'link', 'file', 'folder']) {
      expect(BellPull.open(inDirectory(name))).toBeUndefined();
    }
    bell.close();
  });

  test('no ring between processes is lost', async () => {
    const bell = Doorbell.create(inDirectory('.here'), 0o600);
    await startPeer('echo', inDirectory('.there'), inDirectory('.here')).next();
    const pull = BellPull.open(inDirectory('.there'));
    for (let round = 0; round < 500; round++) {
      pull.ring();
      await new Promise((resolve) => bell.watch(resolve));
      pull.ring();
      expect(bell.waitSync(30_000)).toBe(true);
    }
    bell.close();
  });

  test('signals neither shorten a wait nor keep it from ending', async () => {
    const child = startPeer('waitThroughSignals', inDirectory('.bell'));
    await child.next();
    const storm = setInterval(() => child.process.kill('SIGUSR2'), 5);
    const { rung, elapsedMs } = await child.next().finally(() => clearInterval(storm));
    expect(rung).toBe(false);
    expect(elapsedMs).toBeGreaterThanOrEqual(300);
  });
});

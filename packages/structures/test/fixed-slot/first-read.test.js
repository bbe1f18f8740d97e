import { Pool } from '@shmkit/pool';
import { SharedObject } from '@shmkit/pool/internal';
import { Cell } from '@shmkit/structures';
import { kept } from '@shmkit/tools/vitest';
import { expect, onTestFinished, test, vi } from 'vitest';

test('the handle that made a cell can make its first read while another is growing the cell', () => {
  const open = () => Cell.open(kept(Pool.open('app', { lockTimeoutMs: 0 })), 'it');
  const [ours, theirs] = [open(), open()];
  theirs.set('small');
  const seen = [];
  const { setI32 } = SharedObject.prototype;
  const spy = vi.spyOn(SharedObject.prototype, 'setI32').mockImplementation(function (...args) {
    setI32.apply(this, args);
    seen.push(ours.get());
  });
  onTestFinished(() => spy.mockRestore());
  theirs.set('large'.repeat(1000));
  expect(seen).toEqual(['small']);
});

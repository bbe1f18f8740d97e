import { startChild } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';

const EXHAUSTED = new URL('./fixtures/exhausted.js', import.meta.url);

// Compiling a function takes much stack, so a first rollback can itself overflow.
test.each([
  ['in a transaction', 'cold'],
  ['in a transaction', 'warm'],
  ['in a nested transaction', 'cold'],
  ['in a nested transaction', 'warm'],
])('the stack may overflow anywhere %s, with a %s rollback', async (scenario, code) => {
  const child = startChild(EXHAUSTED, [scenario, code], { execArgv: ['--stack-size=200'] });
  expect(await child.next()).toEqual([]);
});

// The limit leaves room for the module loader, which opens many files at once.
test('a commit is not reported as failed when no descriptor is left to wake a waiter', async () => {
  const child = startChild(EXHAUSTED, ['descriptors'], {
    execPath: '/bin/sh',
    execArgv: ['-c', 'ulimit -n 512 && exec "$0" "$@"', process.execPath],
  });
  expect(await child.next()).toEqual([]);
});

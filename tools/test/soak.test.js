// A short soak runs in .ci/run. These show that it can fail.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkExclusion } from '../dist/soak/checks/exclusion.js';
import {
  checkDeliveries,
  checkHandOvers,
  checkOrder,
  checkTickets,
} from '../dist/soak/checks/transfers.js';
import { itemOf, whole } from '../dist/soak/items.js';
import { Note } from '../dist/soak/ledger.js';

const MAIN = join(import.meta.dirname, '../dist/soak/main.js');

function soak(...args) {
  const saved = join(process.env.SHMKIT_DIR, 'result.json');
  const { status, stderr } = spawnSync(process.execPath, [MAIN, '--save', saved, ...args]);
  return { status, stderr: String(stderr), result: () => JSON.parse(readFileSync(saved, 'utf8')) };
}

test('it finds a hang when a dead subscriber is not passed over', () => {
  const without = 'exchange: pass over a dead subscriber';
  const run = soak(
    '--only',
    'broadcast',
    '--kills',
    '5',
    '--hang-ms',
    '3000',
    '--without',
    without,
  );
  expect(run.status).toBe(1);
  expect(run.result().failure).toMatch(/Hang/);
});

test('it finds damage when the write lock is taken from the living', () => {
  const without = 'pool: leave the lock with a paused holder';
  const run = soak(
    '--only',
    'transactions',
    '--kills',
    '10',
    '--hang-ms',
    '10000',
    '--without',
    without,
  );
  expect(run.status).toBe(1);
  expect(run.result().failure).toMatch(/transactions/);
});

test.each([
  ['--kills', '0'],
  ['--only', 'nothing'],
  ['--without', 'nothing'],
])('%s %s is refused', (...args) => {
  expect(soak(...args)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`"${args[1]}"`),
  });
});

describe('the ledger is judged', () => {
  /** "1 taken 5 2" is actor 1's note of the value 5, with the detail 2. */
  const ledger = (text) =>
    text.split(', ').map((line) => {
      const [actor, note, value = 0, detail = 0] = line.split(' ');
      return { actor: +actor, note: Note[note], value: +value, detail: +detail };
    });
  const queue = (entries) => checkHandOvers(entries, []);
  const exchange = (entries) => checkDeliveries(entries, []);
  const lock = (entries) => checkExclusion(entries, 1);
  const twoTickets = (entries) => checkTickets(entries, 0, 2);

  test.each([
    ['Lost', queue, '1 added 5', '1 added 5, 2 taking'],
    ['Doubled', queue, '1 added 5, 2 taken 5, 3 taken 5', '1 added 5, 2 taken 5'],
    ['invented', queue, '1 adding 5, 1 refused 5, 2 taken 5', '1 adding 5, 2 taken 5'],
    ['Out of order', checkOrder, '2 taken 6, 2 taken 5', '2 taken 6, 3 taken 5'],
    ['Lost', exchange, '1 added 5, 2 taken 5 1', '1 added 5, 2 taken 5 1, 2 acking 5'],
    [
      'after its ack',
      exchange,
      '1 added 5, 2 acked 5, 3 taken 5 2',
      '1 added 5, 2 acking 5, 3 taken 5 2',
    ],
    ['from live', exchange, '2 taken 5 1, 3 taken 5 2', '2 taken 5 1, 2 doomed, 3 taken 5 2'],
    [
      'not counted',
      exchange,
      '2 taken 5 1, 2 nothing 5, 3 taken 5 1',
      '2 taken 5 1, 2 nothing 5, 3 taken 5 2',
    ],
    ['too much', lock, '1 entered 1, 2 entered 1', '1 entered 1, 1 doomed, 2 entered 1'],
    [
      'while it lived',
      lock,
      '1 entered 1, 1 doomed, 2 entered 1, 1 leaving',
      '1 entered 1, 1 doomed, 1 leaving, 2 entered 1',
    ],
    ['same number', twoTickets, '1 added 0 1, 2 added 0 1', '1 added 0 0, 2 added 0 1'],
    ['not within', twoTickets, '1 added 0 0, 2 added 0 2', '1 added 0 0, 2 added 0 1'],
    ['Invented', twoTickets, '1 added 0 1', '1 added 0 1, 2 adding'],
  ])('%s: case %#', (message, check, wrong, right) => {
    expect(() => check(ledger(wrong))).toThrow(message);
    expect(() => check(ledger(right))).not.toThrow();
  });

  test('a mixture of two items is torn', () => {
    expect(whole(itemOf(5))).toBe(5);
    expect(() => whole({ ...itemOf(5), text: itemOf(6).text })).toThrow('Torn');
  });
});

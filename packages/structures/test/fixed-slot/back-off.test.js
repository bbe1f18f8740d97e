// When a queue or a stack rests, and when it offers its core. The clock is made up.
import { performance } from 'node:perf_hooks';
import { afterEach, expect, test, vi } from 'vitest';
import { native } from '../../../native/dist/system/binding.js';
import { BackOff } from '../../dist/fixed-slot/slots/back-off.js';

afterEach(() => vi.restoreAllMocks());

/** Each offer of the core takes `awayMs`, in which the other side makes `peerMoves`. */
function simulate({ awayMs, peerMoves, isEnabled = true }) {
  let nowMs = 1000;
  let moves = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (nowMs += 0.001));
  const offer = vi.spyOn(native(), 'yield').mockImplementation(() => {
    nowMs += awayMs;
    moves += peerMoves;
  });
  const backOff = new BackOff(isEnabled, { moves: () => moves });
  return {
    pass: (ms) => (nowMs += ms),
    /** What a failed attempt leads to after `run` that succeeded. */
    fail({ run = 100, mayBlock = true } = {}) {
      for (let done = 0; done < run; done++) backOff.succeeded();
      offer.mockClear();
      if (!backOff.rest(mayBlock)) return 'waits';
      return offer.mock.calls.length > 0 ? 'offers' : 'spins';
    },
  };
}

test.each([
  ['comes straight back', { awayMs: 0.002, peerMoves: 0 }],
  ['is away for less than a time slice', { awayMs: 0.3, peerMoves: 0 }],
  ['goes to the other side', { awayMs: 3, peerMoves: 8000 }],
])('a core that %s is offered again', (_, machine) => {
  const { fail } = simulate(machine);
  expect([fail(), fail(), fail()]).toEqual(['offers', 'offers', 'offers']);
});

test.each([
  { awayMs: 3, peerMoves: 0, keptMs: 192 },
  { awayMs: 3, peerMoves: 4000, keptMs: 64 },
  { awayMs: 60_000, peerMoves: 0, keptMs: 1000 },
])('a core that strangers had for part of $awayMs ms is kept for $keptMs ms', (machine) => {
  const { fail, pass } = simulate(machine);
  expect([fail(), fail()]).toEqual(['offers', 'spins']);
  pass(machine.keptMs - 1);
  expect(fail()).toBe('spins');
  pass(2);
  expect(fail()).toBe('offers');
});

test('a call that may not block never offers its core', () => {
  expect(simulate({ awayMs: 1, peerMoves: 0 }).fail({ mayBlock: false })).toBe('spins');
});

test('there is no rest when it is turned off', () => {
  expect(simulate({ awayMs: 1, peerMoves: 0, isEnabled: false }).fail()).toBe('waits');
});

test('rests get rarer while values come one by one, and return with runs', () => {
  const { fail } = simulate({ awayMs: 0.002, peerMoves: 0 });
  expect([fail(), fail({ run: 0 })]).toEqual(['offers', 'waits']);
  const singly = Array.from({ length: 1000 }, () => fail({ run: 1 }));
  expect(singly.filter((step) => step !== 'waits').length).toBeLessThan(10);
  const inRuns = Array.from({ length: 1100 }, () => fail());
  expect(new Set(inRuns.slice(-50))).toEqual(new Set(['offers']));
});

import { setImmediate } from 'node:timers';
import { Ticker } from './ticker.js';

/** How long a run of promises that are ready at once may keep timers and I/O waiting. */
const SLICE_MS = 1;

const slice = new Ticker(SLICE_MS);
let turn: Promise<void> | undefined;

/**
 * A promise of a result that is already there. A loop that awaits only such promises would never
 * leave the microtask queue, so once a slice they all wait for a turn of the event loop.
 */
export function paced<T>(value: T): Promise<T> {
  return mustYield() ? afterTurn(value) : Promise.resolve(value);
}

/** Whether the slice is used up, so that a result has to go through `afterTurn`. */
export function mustYield(): boolean {
  return turn !== undefined || slice.isDue();
}

export function afterTurn<T>(value: T): Promise<T> {
  turn ??= new Promise((resolve) => {
    setImmediate(() => {
      turn = undefined;
      slice.restart();
      resolve();
    });
  });
  return turn.then(() => value);
}

import { type Image, type Inspector, LINE_BYTES, type SharedObject } from '@shmkit/pool/internal';
import { Arrivals } from '../barrier/arrivals.js';
import { Body as BarrierBody } from '../barrier/layout.js';
import { Body as ConditionBody, SEAT_BYTES } from '../condition/layout.js';
import { Body as FutureBody } from '../future/layout.js';
import { Body as LazyBody } from '../lazy/layout.js';
import { Body as MutexBody } from '../mutex/layout.js';
import { READER_BYTES, Body as RwLockBody } from '../rw-lock/layout.js';
import { Body as SemaphoreBody } from '../semaphore/layout.js';
import { Permits } from '../semaphore/permits.js';
import { OutcomeField, SEAT_COUNT, seatOffset, TALLY_SEAT_BYTES } from '../sync/layout.js';
import { LockWord } from '../sync/lock-word.js';
import { Seats } from '../sync/seats.js';
import { wordsAt } from '../sync/words.js';
import { untilWhole } from './until-whole.js';

const OUTCOME_NAMES = ['empty', 'value', 'error'];

function holderAt(object: SharedObject, offset: number): number[] {
  const { holder } = new LockWord(object, offset);
  return holder === 0 ? [] : [holder];
}

function seatedAt(object: SharedObject, offset: number, seatBytes: number): number[] {
  return new Seats(object, offset, seatBytes, object.signal(object.body)).owners();
}

/** A seat is counted before it is taken, so a count that is copied later covers every copied seat. */
function captureSeatCount(offset: number): Inspector['capture'] {
  return (object, image) => image.copy(object.body + offset, 4);
}

function captureTally(object: SharedObject, image: Image, offset: number): void {
  const tally = object.body + offset;
  const seats = tally + LINE_BYTES;
  const state = new BigInt64Array(object.memory.i32.buffer, tally, 1);
  untilWhole(object, () => {
    const before = Atomics.load(state, 0);
    image.copy(tally, 8);
    image.copy(seats, 4);
    for (let seat = Math.min(image.i32[seats / 4], SEAT_COUNT) - 1; seat >= 0; seat--) {
      image.copy(seats + seatOffset(seat, TALLY_SEAT_BYTES), TALLY_SEAT_BYTES);
    }
    return Atomics.load(state, 0) === before;
  });
}

function outcomeInspector(role: string, lockOffset: number): Inspector {
  return {
    summarize: (object) => ({
      state: { outcome: OUTCOME_NAMES[wordsAt(object, OutcomeField.state, 4)[0]] ?? 'unknown' },
      holders: { [role]: holderAt(object, lockOffset) },
    }),
  };
}

export const futureInspector = outcomeInspector('promiser', FutureBody.promiser);
export const lazyInspector = outcomeInspector('computing', LazyBody.lock);

export const mutexInspector: Inspector = {
  summarize: (object) => ({ holders: { holder: holderAt(object, MutexBody.lock) } }),
};

export const rwLockInspector: Inspector = {
  summarize: (object) => ({
    holders: {
      writer: holderAt(object, RwLockBody.writer),
      reader: seatedAt(object, RwLockBody.readers, READER_BYTES),
    },
  }),
  capture: captureSeatCount(RwLockBody.readers),
};

export const conditionInspector: Inspector = {
  summarize: (object) => ({
    holders: { waiter: seatedAt(object, ConditionBody.seats, SEAT_BYTES) },
  }),
  capture: captureSeatCount(ConditionBody.seats),
};

export const semaphoreInspector: Inspector = {
  summarize(object) {
    const { available, seats } = new Permits(object);
    return { state: { available }, holders: { holder: seats.owners() } };
  },
  capture: (object, image) => captureTally(object, image, SemaphoreBody.tally),
};

export const barrierInspector: Inspector = {
  summarize(object) {
    const { round, count, seats } = new Arrivals(object, object.settings.parties as number);
    return { state: { round, arrived: count }, holders: { waiter: seats.owners() } };
  },
  capture: (object, image) => captureTally(object, image, BarrierBody.tally),
};

// The lock-free structures whose records stay in place.
import { catchUp, type Image, type Inspector, type SharedObject } from '@shmkit/pool/internal';
import { BODY_BYTES, CellBody, Side, sideOf } from '../cell/layout.js';
import { Body } from '../fixed-slot/body.js';
import { twinBytes } from '../fixed-slot/twin-records.js';
import { PoolBody, recordsOffset as objectsOffset } from '../object-pool/layout.js';
import { Cursors } from '../ring/cursors.js';
import { periodOf, RingBody } from '../ring/layout.js';
import { RecordBody, recordsOffset } from '../shared-array/layout.js';
import { wordsAt } from '../sync/words.js';
import { untilWhole } from './until-whole.js';

type Sizes = Record<'capacity' | 'length' | 'maxBytes', number>;

function sizesOf(object: SharedObject): Sizes {
  return object.settings as Sizes;
}

function ownersAt(object: SharedObject, offset: number, count = 1): number[] {
  return [...wordsAt(object, offset, count * 4).filter((owner) => owner !== 0)];
}

function captureTwins(object: SharedObject, image: Image, first: number, count: number): void {
  const { wide } = new Body(object);
  const stride = twinBytes(sizesOf(object).maxBytes);
  let at = first;
  const copyTwin = (): boolean => {
    const version = wide.load(at / 8);
    image.copy(object.body + at, stride);
    return Object.is(wide.load(at / 8), version);
  };
  for (; at < first + count * stride; at += stride) untilWhole(object, copyTwin);
}

export const recordArrayInspector: Inspector = {
  summarize: (object) => ({
    holders: { writer: ownersAt(object, RecordBody.writers, sizesOf(object).length) },
  }),
  capture(object, image) {
    const { length } = sizesOf(object);
    captureTwins(object, image, recordsOffset(length), length);
  },
};

export const objectPoolInspector: Inspector = {
  summarize: (object) => ({
    holders: { borrower: ownersAt(object, PoolBody.holders, sizesOf(object).capacity) },
  }),
  capture(object, image) {
    const { capacity } = sizesOf(object);
    captureTwins(object, image, objectsOffset(capacity), capacity);
  },
};

export const cellInspector: Inspector = {
  summarize: (object) => ({
    state: { revision: new Body(object).wide.load(CellBody.revision / 8) },
    holders: { writer: ownersAt(object, CellBody.writer) },
  }),
  capture(object, image) {
    const { memory, body } = object;
    const { wide, i32 } = new Body(object);
    untilWhole(object, () => {
      const revision = wide.load(CellBody.revision / 8);
      const side = sideOf(revision);
      image.copy(body, BODY_BYTES);
      image.copy(memory.ref(body + side + Side.block), i32[(side + Side.byteLength) / 4]);
      return Object.is(wide.load(CellBody.revision / 8), revision);
    });
  },
};

export const ringInspector: Inspector = {
  summarize: (object) => ({
    state: { size: new Cursors(object, sizesOf(object).capacity).available() },
    holders: {
      writer: ownersAt(object, RingBody.writer),
      reader: ownersAt(object, RingBody.reader),
    },
  }),
  capture(object, image) {
    const { capacity, maxBytes } = sizesOf(object);
    const { words } = new Cursors(object, capacity);
    const period = periodOf(capacity);
    // Cursors wrap, and positions must not.
    const follow = (cursor: number, position: number) => (): number =>
      (position += (Atomics.load(words, cursor / 4) - (position % period) + period) % period);
    const oldest = follow(RingBody.readCursor, 0);
    const copyItems = (index: number, count: number): void =>
      image.copy(object.body + RingBody.items + index * maxBytes, count * maxBytes);
    const [first, end] = catchUp({
      oldest,
      end: follow(RingBody.writeCursor, oldest()),
      copy(from, to) {
        const count = Math.min(to - from, capacity);
        const index = (to - count) % capacity;
        const beforeWrap = Math.min(count, capacity - index);
        copyItems(index, beforeWrap);
        copyItems(0, count - beforeWrap);
      },
    });
    image.i32[(object.body + RingBody.readCursor) / 4] = first % period;
    image.i32[(object.body + RingBody.writeCursor) / 4] = end % period;
  },
};

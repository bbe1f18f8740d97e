import { record } from '@shmkit/serialize';
import { Type } from '@sinclair/typebox';

export const Item = record(
  Type.Object({ n: Type.Integer({ minimum: 0 }), text: Type.String({ maxLength: 12 }) }),
);

export const item = (n) => ({ n, text: `item ${n}` });

/** Holds most of the types that msgpack has. */
export const mixed = (n) => ({ n, list: [BigInt(n), new Date(n), new Map([['k', `v${n}`]])] });

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** No specimen holds anything like this many values. */
const ENDLESS = 100_000;

/** Calls `take` until it gives nothing. */
export function takeAll(take) {
  const taken = [];
  for (let next; (next = take()) !== undefined;) {
    if (taken.push(next) > ENDLESS) throw new Error('It gives values without end.');
  }
  return taken;
}

export function walk(iterable) {
  const iterator = iterable[Symbol.iterator]();
  return takeAll(() => {
    const { done, value } = iterator.next();
    return done ? undefined : [value];
  });
}

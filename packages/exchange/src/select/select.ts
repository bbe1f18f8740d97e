import { ShmError } from '@shmkit/native';
import { invalidArgument } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { PENDING, type Pending, unlessLockBusy } from '@shmkit/pool/internal';
import type { Subscriber } from '../broadcast/subscriber.js';
import type { Channel } from '../channel/channel.js';
import type { Consumer } from '../queue/consumer.js';
import type { Message } from '../queue/message.js';
import { type Port, portOf } from './ports.js';
import { type Choice, Selector } from './selector.js';

/** What `select` can wait on. An `undefined` is never chosen, and keeps the others' indexes. */
export type Selectable =
  Channel<unknown, never> | Consumer<unknown> | Subscriber<unknown> | undefined;

type Outcome<Source, Index> =
  Source extends Channel<infer T, never>
    ? { index: Index; done: false; value: T } | { index: Index; done: true; value: undefined }
    : Source extends Consumer<infer T>
      ? { index: Index; done: false; value: Message<T> }
      : Source extends Subscriber<infer T>
        ? { index: Index; done: false; value: T }
        : never;

/**
 * Which source was chosen, and what its `receive` gave. `done` says instead that it is a channel
 * which has ended and is empty.
 */
export type Selected<Sources extends readonly Selectable[]> = {
  [Key in keyof Sources]: Outcome<
    Sources[Key],
    Key extends `${infer N extends number}` ? N : number
  >;
}[number];

/** By its first source: the last list that was used. It has learnt whether spinning pays. */
const selectors = new WeakMap<Port, Selector>();

function selectorFor(sources: readonly Selectable[]): Selector {
  if (!Array.isArray(sources)) throw invalidArgument('The sources of select', 'an array', sources);
  const list: (Port | undefined)[] = [];
  let first: Port | undefined;
  for (const source of sources) {
    const port = portOf(source);
    if (port === undefined && source !== undefined) {
      const expected = 'a Channel, a Consumer, a Subscriber or undefined';
      throw invalidArgument(`Source ${list.length} of select`, expected, source);
    }
    list.push(port);
    first ??= port;
  }
  if (first === undefined) {
    throw new ShmError(
      'ERR_SHM_INVALID_ARGUMENT',
      'select has no source, so it would wait for ever.',
    );
  }
  let selector = selectors.get(first);
  if (!selector?.isFor(list)) selectors.set(first, (selector = new Selector(list)));
  return selector;
}

/**
 * Waits until one of the sources has a value, and takes exactly that one. Of those that are ready, it
 * picks the one that was picked longest ago. After a rejection, nothing was taken.
 */
export function select<const Sources extends readonly Selectable[]>(
  sources: Sources,
  options?: WaitOptions,
): Promise<Selected<Sources>> {
  try {
    return selectorFor(sources).waiter.wait(undefined, options) as Promise<Selected<Sources>>;
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Like `select`, but blocks the thread. */
export function selectSync<const Sources extends readonly Selectable[]>(
  sources: Sources,
  options?: SyncWaitOptions,
): Selected<Sources> {
  return selectorFor(sources).waiter.waitSync(undefined, options) as Selected<Sources>;
}

/** Like `select`, but gives `undefined` when no source is ready. */
export function trySelect<const Sources extends readonly Selectable[]>(
  sources: Sources,
): Selected<Sources> | undefined {
  const selector = selectorFor(sources);
  let choice = PENDING as Choice | Pending;
  unlessLockBusy(() => (choice = selector.attempt()));
  return choice === PENDING ? undefined : (choice as Selected<Sources>);
}

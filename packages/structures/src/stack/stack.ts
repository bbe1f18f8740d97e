import type { Pool } from '@shmkit/pool';
import { STACK_NEEDS } from '../fixed-slot/slots/layout.js';
import { defineStore, type SlotOptions } from '../fixed-slot/slots/open-store.js';
import { SlotCollection } from '../fixed-slot/slots/slot-collection.js';
import { StackStore } from './stack-store.js';

/** The options of {@link Stack.open}. */
export type StackOptions<T = Uint8Array, Input = T> = SlotOptions<T, Input>;

const openStack = defineStore('Stack', 'stack', STACK_NEEDS, StackStore);

/** A lock-free last-in, first-out stack of fixed capacity, for any number of pushers and poppers. */
export class Stack<T = Uint8Array, Input = T> extends SlotCollection<T, Input> {
  /** Opens the stack, or creates it. */
  static open<T = Uint8Array, Input = T>(
    pool: Pool,
    name: string,
    options: StackOptions<T, Input> = {},
  ): Stack<T, Input> {
    return new Stack(name, openStack(pool, name, options));
  }

  /** The newest value, which stays on the stack; undefined when there is none. */
  top(): T | undefined {
    return this.nextValue();
  }
}

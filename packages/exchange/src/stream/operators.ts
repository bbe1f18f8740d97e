// Each reads an input only when it is read itself, which is how back-pressure travels.
import { leave, type Stage } from './stage.js';

export type Awaitable<T> = T | PromiseLike<T>;

export async function* map<T, U>(
  input: Stage<T>,
  change: (value: T, index: number) => Awaitable<U>,
): AsyncGenerator<U> {
  let index = 0;
  for await (const value of input) yield change(value, index++);
}

export async function* filter<T>(
  input: Stage<T>,
  keep: (value: T, index: number) => unknown,
): AsyncGenerator<T> {
  let index = 0;
  for await (const value of input) if (await keep(value, index++)) yield value;
}

/** It leaves before it hands the last value on, so a slow reader of that holds no emitter back. */
export async function* take<T>(input: Stage<T>, count: number): AsyncGenerator<T> {
  let left = count;
  if (left === 0) return;
  for await (const value of input) {
    if (--left === 0) leave(input);
    yield value;
  }
}

export async function* window<T>(input: Stage<T>, size: number, step: number): AsyncGenerator<T[]> {
  let values: T[] = [];
  let hasUnseen = false;
  let index = 0;
  for await (const value of input) {
    if (index++ % step >= size) continue;
    hasUnseen = values.push(value) < size;
    if (hasUnseen) continue;
    const full = values;
    values = full.slice(step);
    yield full;
  }
  if (hasUnseen) yield values;
}

/** The steps of several inputs, in the order in which they come. A race would keep every loser. */
class Arrivals<T> {
  private readonly arrived: [index: number, step: Promise<IteratorResult<T>>][] = [];
  private wake: (() => void) | undefined;

  constructor(private readonly inputs: Stage<T>[]) {}

  ask(index: number): void {
    const step = this.inputs[index].next();
    const arrive = (): void => {
      this.arrived.push([index, step]);
      this.wake?.();
    };
    step.then(arrive, arrive);
  }

  askAll(): void {
    this.inputs.forEach((_, index) => this.ask(index));
  }

  async next(): Promise<[index: number, step: IteratorResult<T>]> {
    if (this.arrived.length === 0) await new Promise<void>((resolve) => (this.wake = resolve));
    const [[index, step]] = this.arrived.splice(0, 1);
    return [index, await step];
  }
}

export async function* merge<T>(inputs: Stage<T>[]): AsyncGenerator<T> {
  const arrivals = new Arrivals(inputs);
  arrivals.askAll();
  for (let open = inputs.length; open > 0;) {
    const [index, step] = await arrivals.next();
    if (step.done) {
      open--;
    } else {
      yield step.value;
      arrivals.ask(index);
    }
  }
}

export async function* zip<T>(inputs: Stage<T>[]): AsyncGenerator<T[]> {
  const arrivals = new Arrivals(inputs);
  for (;;) {
    const values = new Array<T>(inputs.length);
    arrivals.askAll();
    for (let missing = inputs.length; missing > 0; missing--) {
      const [index, step] = await arrivals.next();
      if (step.done) return;
      values[index] = step.value;
    }
    yield values;
  }
}

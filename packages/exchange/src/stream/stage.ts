const DONE = { done: true, value: undefined } as const;

type Step<T> = IteratorResult<T, undefined>;

interface Reply<T> {
  resolve(step: Step<T>): void;
  reject(error: unknown): void;
}

/**
 * An iterator that lets go of what it reads from as soon as it is over, for whatever reason. Unlike
 * a generator, it can be left while a step is waiting, and that step then ends at once.
 */
export class Stage<T> implements AsyncIterableIterator<T, undefined> {
  private isOver = false;
  private failure: { error: unknown } | undefined;
  /** To the steps that are waiting, oldest first. */
  private readonly replies: Reply<T>[] = [];

  constructor(
    private readonly steps: AsyncIterator<T>,
    private readonly release: () => void,
  ) {}

  next(): Promise<Step<T>> {
    return new Promise((resolve, reject) => {
      const isFirst = this.replies.push({ resolve, reject }) === 1;
      if (this.isOver) this.finish();
      else if (isFirst) this.pull();
    });
  }

  return(): Promise<Step<T>> {
    this.finish();
    return Promise.resolve(DONE);
  }

  /** Ends it with an error, for the step that is waiting or else for the next. */
  readonly abort = (error: unknown): void => {
    if (!this.isOver) this.failure = { error };
    this.finish();
  };

  [Symbol.asyncIterator](): this {
    return this;
  }

  private pull(): void {
    try {
      Promise.resolve(this.steps.next()).then(this.onStep, this.abort);
    } catch (error) {
      this.abort(error);
    }
  }

  private readonly onStep = (step: IteratorResult<unknown>): void => {
    if (step.done) return this.finish();
    this.replies.shift()?.resolve(step as Step<T>);
    if (this.replies.length > 0) this.pull();
  };

  private finish(): void {
    const wasOver = this.isOver;
    this.isOver = true;
    for (const reply of this.replies.splice(0)) {
      if (this.failure) reply.reject(this.failure.error);
      else reply.resolve(DONE);
      this.failure = undefined;
    }
    if (!wasOver) this.release();
  }
}

/** Tells an iterator that nobody reads it any more. It is not waited for: it may be stuck in a step. */
export function leave(iterator: AsyncIterator<unknown>): void {
  Promise.resolve(iterator.return?.()).catch(() => {});
}

/** Begins to read all the sources now, or none, and gives what `operate` makes of them. */
export function stageOver<In, Out>(
  sources: readonly AsyncIterable<In>[],
  operate: (inputs: Stage<In>[]) => AsyncIterator<Out>,
): Stage<Out> {
  const inputs: Stage<In>[] = [];
  const release = (): void => inputs.forEach(leave);
  try {
    for (const source of sources) {
      const steps = source[Symbol.asyncIterator]();
      inputs.push(steps instanceof Stage ? steps : new Stage(steps, () => leave(steps)));
    }
    return new Stage(operate(inputs), release);
  } catch (error) {
    release();
    throw error;
  }
}

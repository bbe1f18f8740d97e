/** What a handle needs from the thing it stands for. */
interface Closable {
  readonly closed: boolean;
  close(): void;
}

/** The base of every public handle. */
export abstract class Handle implements Disposable {
  readonly #target: Closable;

  protected constructor(
    /** The name it was opened under. */
    readonly name: string,
    target: Closable,
  ) {
    this.#target = target;
  }

  /** Whether this handle has been closed. */
  get closed(): boolean {
    return this.#target.closed;
  }

  /** Lets go of what this handle holds, and rejects its pending waits. Stored data stays. Idempotent. */
  close(): void {
    this.#target.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

import type { InPlace } from './viewer.js';

/** A record that is read where it lies. Both properties throw once it has been let go of. */
export interface BorrowedRecord<T> {
  /** Its encoded bytes, in shared memory. Never write to them. */
  readonly bytes: Uint8Array;
  /**
   * With `record()`, a live view whose fields are read on access. With `bytes()`, the same as `bytes`.
   * With another codec, or a writer's layout that differs from yours, a decoded copy.
   */
  readonly value: Readonly<T>;
}

/** A record that a subscriber has borrowed. */
export interface Frame<T> extends BorrowedRecord<T>, Disposable {
  /** Lets the publisher use its room again. Idempotent. */
  release(): void;
}

export class Borrowed<T> implements Frame<T> {
  readonly #record: InPlace<T>;
  readonly #onRelease: () => void;

  constructor(record: InPlace<T>, onRelease: () => void) {
    this.#record = record;
    this.#onRelease = onRelease;
  }

  get bytes(): Uint8Array {
    return this.#record.bytes;
  }

  get value(): T {
    return this.#record.value;
  }

  release(): void {
    this.#record.end();
    this.#onRelease();
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

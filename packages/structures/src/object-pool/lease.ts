/** One object of an `ObjectPool`, held until `release`, the handle's close or the process's end. */
export interface Lease<T, Input = T> extends Disposable {
  /** The object's number, which means the same in every process. */
  readonly index: number;
  /** Whether the object is still held through this lease. */
  readonly held: boolean;
  /** What this or an earlier holder last set; undefined when none has. */
  get(): T | undefined;
  /** Replaces the object's value, whole or not at all. */
  set(value: Input): void;
  /** Gives the object back. Idempotent. */
  release(): void;
}

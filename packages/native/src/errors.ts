/** What went wrong. Codes are stable; messages are not. */
export type ShmErrorCode =
  | 'ERR_SHM_TIMEOUT' // A wait reached its time limit.
  | 'ERR_SHM_CLOSED' // The handle has been closed.
  | 'ERR_SHM_NO_SPACE' // The file system or the pool is full.
  | 'ERR_SHM_NOT_FOUND' // Nothing has that name.
  | 'ERR_SHM_EXISTS' // The name is taken, and `create` is 'exclusive'.
  | 'ERR_SHM_CORRUPT' // The stored bytes are damaged.
  | 'ERR_SHM_INVALID_ARGUMENT' // An argument or option is not allowed.
  | 'ERR_SHM_PERMISSION' // The file's mode forbids it, or its owner is not trusted.
  | 'ERR_SHM_FOREIGN' // The file is not one of ours.
  | 'ERR_SHM_MISMATCH' // The format version, kind or capacity differs from what was asked for.
  | 'ERR_SHM_LIMIT' // A limit of size or count has been reached.
  | 'ERR_SHM_IN_USE' // Another live handle has the role.
  | 'ERR_SHM_STATE' // The call is not allowed now.
  | 'ERR_SHM_DEAD_LETTER' // The record was set aside after too many deliveries.
  | 'ERR_SHM_DISCARDED' // The record was dropped before anyone consumed it.
  | 'ERR_SHM_ABANDONED' // Whoever promised the result died or closed its handle.
  | 'ERR_SHM_ENDED' // The channel or stream has been ended for everyone.
  | 'ERR_SHM_UNSUPPORTED' // The platform, runtime or file system cannot do it.
  | 'ERR_SHM_SYSTEM'; // A system call failed for some other reason, given in `cause`.

const BRAND = Symbol.for('shmkit.ShmError');

/** A failure with a stable `code`. `instanceof` holds across installed copies of the package. */
export class ShmError extends Error {
  readonly code: ShmErrorCode;

  constructor(code: ShmErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }

  static {
    Object.defineProperties(this.prototype, {
      name: { value: 'ShmError', writable: true, configurable: true },
      [BRAND]: { value: true },
    });
    Object.defineProperty(this, Symbol.hasInstance, {
      value(this: unknown, value: unknown): boolean {
        if (this !== ShmError) return Function.prototype[Symbol.hasInstance].call(this, value);
        return typeof value === 'object' && value !== null && BRAND in value;
      },
    });
  }
}

export function hasCode(error: unknown, code: ShmErrorCode): boolean {
  return error instanceof ShmError && error.code === code;
}

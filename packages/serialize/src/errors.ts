import { formatPath, printable, shorten, show, type Path } from './show.js';

/** The stable codes of {@link SchemaError}. */
export type SchemaErrorCode =
  | 'ERR_SCHEMA_ARGUMENT'
  | 'ERR_SCHEMA_CORRUPT'
  | 'ERR_SCHEMA_INCOMPATIBLE'
  | 'ERR_SCHEMA_LAYOUT'
  | 'ERR_SCHEMA_LIMIT'
  | 'ERR_SCHEMA_MIGRATION'
  | 'ERR_SCHEMA_UNBOUNDED'
  | 'ERR_SCHEMA_UNREPRESENTABLE'
  | 'ERR_SCHEMA_UNSUPPORTED'
  | 'ERR_SCHEMA_VALUE'
  | 'ERR_SCHEMA_VIEW_RELEASED';

const MAX_SHOWN_PATH = 200;

const BRAND = Symbol.for('shmkit.SchemaError');

/** Every failure of this package. Branch on `code`; the message is for people. */
export class SchemaError extends Error {
  readonly code: SchemaErrorCode;
  /** The field at fault, such as `legs[2].price`; empty when it is the whole value. */
  readonly path: string;

  constructor(
    code: SchemaErrorCode,
    message: string,
    options: { path?: string; cause?: unknown } = {},
  ) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.path = options.path ?? '';
  }

  /** `instanceof` also recognises the errors of another installed copy of this package. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== SchemaError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}
Object.defineProperties(SchemaError.prototype, {
  name: { value: 'SchemaError', writable: true, configurable: true },
  [BRAND]: { value: true },
});

/**
 * A failure on its way out of nested fields. Each container adds its key with {@link within}, and
 * the entry point turns it into a SchemaError with {@link surface}, so success pays for no path.
 */
export class Fault {
  constructor(
    readonly code: SchemaErrorCode,
    readonly reason: string,
    public path: Path = [],
    readonly cause?: unknown,
  ) {}
}

export function within(thrown: unknown, ...keys: Path): unknown {
  if (thrown instanceof Fault) thrown.path = [...keys, ...thrown.path];
  return thrown;
}

/** Runs `work`, placing any fault under `key`. For cold paths. */
export function under<T>(key: string | number, work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    throw within(thrown, key);
  }
}

export function surface(thrown: unknown): unknown {
  if (!(thrown instanceof Fault)) return thrown;
  const path = formatPath(thrown.path);
  const message =
    path === ''
      ? capitalise(thrown.reason)
      : `Field ${shorten(path, MAX_SHOWN_PATH)}: ${thrown.reason}`;
  return new SchemaError(thrown.code, message, { path, cause: thrown.cause });
}

/** Runs `work`, turning any fault into a SchemaError. */
export function surfacing<T>(work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    throw surface(thrown);
  }
}

export function badArgument(name: string, expected: string, value: unknown): SchemaError {
  return new SchemaError('ERR_SCHEMA_ARGUMENT', `${name} must be ${expected}; got ${show(value)}`);
}

export function corrupt(reason: string, cause?: unknown): Fault {
  return new Fault('ERR_SCHEMA_CORRUPT', `the stored bytes are damaged: ${reason}`, [], cause);
}

/** The message of whatever was thrown, safe to print. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? printable(thrown.message) : show(thrown);
}

function capitalise(text: string): string {
  if (text.startsWith('z.')) return text; // A call of zod's, such as z.record().
  return text.charAt(0).toUpperCase() + text.slice(1);
}

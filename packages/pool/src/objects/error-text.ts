import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';

const MAX_ERROR_BYTES = 16 * 1024 * 1024;

interface StoredError {
  name: string;
  message: string;
  code?: string | number;
  stack?: string;
}

const CLASSES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

function textOr<F>(value: unknown, fallback: F): string | F {
  return typeof value === 'string' ? value : fallback;
}

/** Takes anything that can be thrown. */
export function encodeError(error: unknown): Uint8Array {
  const { name, message, code, stack } = Object(error) as Record<string, unknown>;
  const stored: StoredError = {
    name: textOr(name, 'Error'),
    message: textOr(message, textOr(error, `Rejected with ${describeValue(error)}.`)),
    code: Number.isFinite(code) ? (code as number) : textOr(code, undefined),
    stack: textOr(stack, undefined),
  };
  const bytes = Buffer.from(JSON.stringify(stored));
  if (bytes.length <= MAX_ERROR_BYTES) return bytes;
  throw new ShmError(
    'ERR_SHM_LIMIT',
    `This error has ${bytes.length} bytes of text, and the limit is ${MAX_ERROR_BYTES}. Shorten its message.`,
  );
}

function parse(text: string): StoredError | undefined {
  try {
    const stored = JSON.parse(text) as StoredError;
    return typeof stored.name === 'string' && typeof stored.message === 'string'
      ? stored
      : undefined;
  } catch {
    return undefined;
  }
}

export function decodeError(text: string): Error {
  const stored = parse(text);
  if (!stored) {
    const problem = `A stored error is damaged: it reads ${describeValue(text)}.`;
    return new ShmError('ERR_SHM_CORRUPT', problem);
  }
  const { name, message, code, stack } = stored;
  const error = new (CLASSES.find((known) => known.name === name) ?? Error)(message);
  if (error.name !== name) error.name = name;
  if (stack !== undefined) error.stack = stack;
  return code === undefined ? error : Object.assign(error, { code });
}

/** The parts of zod 4's `_zod` interface for libraries that are used, and running a schema through them. */
import { Fault, messageOf } from '../errors.js';
import { printable } from '../show.js';
import type { ZodMark } from './schema.js';

export interface ZodDef {
  readonly type: string;
  readonly checks?: readonly ZodNode[];
  readonly check?: string;
  readonly params?: { readonly shmkit?: ZodMark };
  readonly [key: string]: unknown;
}

interface ZodIssue {
  readonly path?: readonly PropertyKey[];
  readonly message: string;
}

/** A schema, or one of a schema's checks. */
export interface ZodNode {
  readonly _zod: {
    readonly def: ZodDef;
    readonly traits: ReadonlySet<string>;
    readonly bag: { readonly Class?: { readonly name: string } };
    readonly values?: ReadonlySet<unknown>;
    /** The schema that this one was copied from, by adding a check say. */
    readonly parent?: ZodNode;
    readonly innerType?: ZodNode;
    check(payload: { value: unknown; issues: unknown[] }): unknown;
  };
  safeParse?(value: unknown): { data?: unknown; error?: { issues: readonly ZodIssue[] } };
}

/** Gives what zod makes of a value, or throws a Fault with zod's first complaint. */
export function zodParser(schema: ZodNode): (value: unknown) => unknown {
  const { safeParse } = schema;
  if (safeParse === undefined) {
    throw new Fault('ERR_SCHEMA_UNSUPPORTED', "make the schema with 'zod' or 'zod/mini'");
  }
  return (value) => {
    let result;
    try {
      result = safeParse.call(schema, value);
    } catch (thrown) {
      if ((thrown as Error)?.constructor?.name === '$ZodAsyncError') throw asyncRefused();
      throw new Fault(
        'ERR_SCHEMA_VALUE',
        `checking the value threw: ${messageOf(thrown)}`,
        [],
        thrown,
      );
    }
    if (result.error === undefined) return result.data;
    const [{ path = [], message }] = result.error.issues;
    const keys = path.map((key) => (typeof key === 'number' ? key : String(key)));
    throw new Fault('ERR_SCHEMA_VALUE', printable(message), keys, result.error);
  };
}

export function isAsync(work: unknown): boolean {
  return typeof work === 'function' && work.constructor.name === 'AsyncFunction';
}

export function asyncRefused(): Fault {
  const reason = 'encoding is synchronous, so it cannot run an async check: run that beforehand';
  return new Fault('ERR_SCHEMA_UNSUPPORTED', reason);
}

import { internalOf, type Codec, type Reader } from '../codec.js';
import { badArgument, messageOf, SchemaError } from '../errors.js';
import { recordSize } from '../layout/layout.js';
import { isVersion, parseLayout, type RecordLayout, type Step } from '../layout/stored.js';
import { MAX_VERSION } from '../limits.js';
import type { Type } from '../model/types.js';
import { compileReader } from '../record/compile-reader.js';
import { compileWriter } from '../record/compile-writer.js';
import { isObjectLike } from '../record/constraints.js';
import { Scratch } from '../record/scratch.js';
import { assertRoute, stepsFrom } from './route.js';

/** Where a record codec keeps its type. It means something only to this copy of the package. */
export const TYPE = Symbol('shmkit.record.type');

/** A step made by {@link migration}. */
export interface TypedMigration {
  readonly from: Codec<unknown, never>;
  readonly run: (old: never) => unknown;
}

/**
 * Turns a value of one version into a value of the next. Annotate `old` with the old type, or let
 * {@link migration} infer it. `null` marks a step whose function has been retired.
 */
export type Migration =
  { run(old: Readonly<Record<string, unknown>>): unknown }['run'] | TypedMigration | null;

/** The options of `record()`. */
export interface RecordOptions {
  /** A whole number from 1, the default. Raise it for a change that needs a migration. */
  readonly version?: number;
  /** For each older version that needs one, the step from it to the version after it. */
  readonly migrate?: Readonly<Record<number, Migration>>;
}

/**
 * A migration that names the record it takes. `old` is typed from `from`, and is first converted to
 * `from` by the usual rules, so a writer that `run` could not understand is refused beforehand.
 */
export function migration<Old>(
  from: Codec<Old, never>,
  run: (old: Old) => unknown,
): TypedMigration {
  return Object.freeze({ from, run });
}

export function versionsFromOptions(
  options: RecordOptions,
): Pick<RecordLayout, 'version' | 'steps'> {
  if (!isObjectLike(options)) throw badArgument('The options of record()', 'an object', options);
  const { version = 1, migrate = {}, ...others } = options as RecordOptions;
  for (const name of Object.keys(others)) {
    throw badArgument('An option of record()', '"version" or "migrate"', name);
  }
  if (!isVersion(version)) throw badArgument('version', `from 1 to ${MAX_VERSION}`, version);
  if (!isObjectLike(migrate) || migrate instanceof Map) {
    throw badArgument('migrate', 'an object such as { 1: (old) => next }', migrate);
  }
  const steps = Object.entries(migrate).map(([key, given]) => {
    const from = Number(key);
    if (!isVersion(from) || `${from}` !== key || from >= version) {
      throw badArgument('A key of migrate', `a version below this record's, ${version}`, key);
    }
    return stepOf(from, given as Migration);
  });
  return { version, steps };
}

function stepOf(from: number, given: Migration): Step {
  if (given === null) return { from, retired: true };
  if (typeof given === 'function') return { from, run: given as Step['run'] };
  const layout = typeof given?.run === 'function' && given.from?.layout;
  const stored = typeof layout === 'string' ? parseLayout(layout) : undefined;
  if (stored?.codec !== 'record') {
    throw badArgument(`migrate[${from}]`, 'a function, migration(record, function) or null', given);
  }
  if (stored.version !== from) {
    throw badArgument(`The version of the record in migrate[${from}]`, `${from}`, stored.version);
  }
  const type = internalOf<Type>(given.from, TYPE) ?? stored.type;
  return { from, type, run: given.run as Step['run'] };
}

/** The reader of what was written under `writerLayout`, through migrations where there are any. */
export function routedReader(writerLayout: string, reader: RecordLayout): Reader<unknown> {
  const parsed = parseLayout(writerLayout);
  assertRoute(parsed, reader, true);
  const writer = parsed as RecordLayout;
  const steps = stepsFrom(writer.version, reader);
  if (steps.length === 0) return compileReader(writer.type, reader.type);

  const read = compileReader(writer.type, steps[0].type ?? writer.type);
  const stages = steps.map((step, index) => {
    const next = index + 1 < steps.length ? steps[index + 1].type : reader.type;
    return stage(step, next && conformer(next));
  });
  return (source, byteOffset, byteLength) => {
    let value = read(source, byteOffset, byteLength);
    for (const run of stages) value = run(value);
    return value;
  };
}

function stage(
  { from, run }: Step,
  conform?: (value: unknown) => unknown,
): (old: unknown) => unknown {
  return (old) => {
    let failure = 'threw';
    try {
      const next = run?.(old);
      failure = 'gave an invalid value';
      if (next instanceof Promise) throw new Error('It is a promise; a migration is synchronous');
      return conform ? conform(next) : next;
    } catch (cause) {
      const message = `The migration from version ${from} ${failure}. ${messageOf(cause)}`;
      const path = cause instanceof SchemaError ? cause.path : '';
      throw new SchemaError('ERR_SCHEMA_MIGRATION', message, { path, cause });
    }
  };
}

/** Passes a value through a type's bytes, which checks it and fills in its defaults. */
function conformer(type: Type): (value: unknown) => unknown {
  const size = recordSize(type);
  const [scratch, read] = [new Scratch(size, compileWriter(type)), compileReader(type, type)];
  return (value) => read(scratch.hold(value), 0, size);
}

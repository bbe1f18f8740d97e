/** Checks values of any shape with the schema's own library. */
import { badArgument, Fault } from '../errors.js';
import { escapeValue } from '../msgpack/escape.js';
import { revive } from '../msgpack/revive.js';
import { getField, setField } from '../record/constraints.js';
import { printable, show, type Path } from '../show.js';
import { transformRefused, TYPEBOX_TRANSFORM, type TypeBoxNode } from './from-typebox.js';
import { libraryOf, SCHEMA_EXPECTED, TYPEBOX_KIND } from './schema.js';
import { findTypeBox } from './typebox-library.js';
import { asyncRefused, isAsync, zodParser, type ZodNode } from './zod-parse.js';

/** Each method gives the value to carry on with, or throws a Fault. */
export interface Validator {
  beforeEncode(value: unknown): unknown;
  afterDecode(value: unknown): unknown;
}

export function validatorFor(schema: unknown): Validator {
  const library = libraryOf(schema);
  if (library === 'zod') return zodValidator(schema as ZodNode);
  if (library === 'typebox') return typeBoxValidator(schema as TypeBoxNode);
  throw badArgument('The argument of msgpack()', SCHEMA_EXPECTED, schema);
}

/** A lazy schema may make a new one on every level, so a walk has to stop somewhere. */
const MAX_WALKED_PARTS = 20_000;

/** Every object reachable from `root` through `partsOf`. */
function reachable(root: object, partsOf: (node: object) => unknown[]): object[] {
  const found = new Set([root]);
  for (const node of found) {
    if (found.size > MAX_WALKED_PARTS) break;
    for (const part of partsOf(node))
      if (typeof part === 'object' && part !== null) found.add(part);
  }
  return [...found];
}

function zodValidator(schema: ZodNode): Validator {
  const defs = reachable(schema, (node) => {
    if (!('_zod' in node)) return Object.values(node);
    const { def, innerType } = (node as ZodNode)._zod;
    const keys = Object.keys(def).filter((key) => key !== 'defaultValue' && key !== 'params');
    return [innerType, ...keys.map((key) => def[key])];
  }).flatMap((node) => ('_zod' in node ? [(node as ZodNode)._zod.def] : []));
  if (defs.some((def) => isAsync(def?.fn))) throw asyncRefused();

  // The reader parses too. A transform must run once, so its input travels; otherwise the output
  // does, and defaults are the writer's.
  const transforms = defs.some((def) => def?.type === 'pipe' || def?.check === 'overwrite');
  const parse = zodParser(schema);
  return {
    beforeEncode: transforms ? (value) => (parse(value), value) : parse,
    afterDecode: parse,
  };
}

/** The kinds that TypeBox checks without having them registered. */
const KINDS = new Set(
  `Any Argument Array AsyncIterator BigInt Boolean Constructor Date Function Import Integer Intersect
  Iterator Literal Never Not Null Number Object Promise Record Ref RegExp String Symbol
  TemplateLiteral This Tuple Undefined Union Uint8Array Unknown Void`.split(/\s+/),
);

function typeBoxValidator(schema: TypeBoxNode): Validator {
  const nodes = reachable(schema, Object.values).filter(
    (node) => TYPEBOX_KIND in node,
  ) as TypeBoxNode[];
  if (nodes.some((node) => TYPEBOX_TRANSFORM in node)) throw transformRefused();
  const formats = nodes.flatMap((node) =>
    node.type === 'string' && typeof node.format === 'string' ? [node.format] : [],
  );
  const kinds = nodes.map((node) => `${node[TYPEBOX_KIND]}`).filter((kind) => !KINDS.has(kind));
  const { Value } = findTypeBox(
    ({ FormatRegistry, TypeRegistry }) =>
      formats.every((format) => FormatRegistry.Get(format)) &&
      kinds.every((kind) => TypeRegistry.Has(kind)),
    `one of ${[...formats, ...kinds].map(show).join(', ')} is unknown to TypeBox: register it ` +
      'before declaring the codec',
  );
  const hasDefaults = nodes.some((node) => node.default !== undefined);

  function check(given: unknown): unknown {
    let issue;
    try {
      const value = hasDefaults
        ? addMissing(given, Value.Default(schema as never, copyOf(given)))
        : given;
      if (Value.Check(schema as never, value)) return value;
      issue = Value.Errors(schema as never, value).First();
    } catch (cause) {
      const reason = `TypeBox cannot check this value: ${printable(String(cause))}`;
      throw new Fault('ERR_SCHEMA_UNSUPPORTED', reason, [], cause);
    }
    const reason = `${printable(issue?.message ?? 'the value is invalid')}, got ${show(issue?.value)}`;
    throw new Fault('ERR_SCHEMA_VALUE', reason, pathOfPointer(issue?.path ?? ''));
  }
  // Defaults are added in place, and TypeBox would follow a cycle, so a checked copy is used.
  return { beforeEncode: (value) => check(copyOf(value)), afterDecode: check };
}

function copyOf(value: unknown): unknown {
  return revive(escapeValue(value));
}

/** TypeBox's result is a clone that is not exact, so only the defaults are taken from it. */
function addMissing(value: unknown, filled: unknown): unknown {
  if (value === undefined) return filled;
  const isContainer = (part: unknown): part is Record<string, unknown> =>
    typeof part === 'object' && part !== null && !ArrayBuffer.isView(part);
  if (!isContainer(value) || !isContainer(filled)) return value;
  for (const [key, part] of Object.entries(filled)) {
    if (part !== undefined) setField(value, key, addMissing(getField(value, key), part));
  }
  return value;
}

function pathOfPointer(pointer: string): Path {
  return pointer
    .split('/')
    .slice(1)
    .map((key) => (/^\d+$/.test(key) ? Number(key) : key.replace(/~1/g, '/').replace(/~0/g, '~')));
}

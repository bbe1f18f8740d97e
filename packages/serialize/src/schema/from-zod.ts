/**
 * Bounds, lengths and patterns become part of the type, and so of the generated code. A part of the
 * schema with anything else (a refinement, a format, a coercion) is handed to zod on each encode.
 */
import { under } from '../errors.js';
import * as build from '../model/build.js';
import { constantType, maybeType, unionType } from '../model/choices.js';
import { withDefault, withoutOptional } from '../model/choices.js';
import { childrenOf, type ObjectType, type Type } from '../model/types.js';
import { EVERY_ITEM, show } from '../show.js';
import { libraryOf } from './schema.js';
import { Checks, leafFromZod } from './zod-checks.js';
import { zodParser, type ZodNode } from './zod-parse.js';

export function fromZod(root: unknown): Type {
  const budget = new build.Budget();
  const convert = (schema: unknown): Type => {
    if (libraryOf(schema) !== 'zod') {
      throw build.unsupported(`expected a zod 4 schema, got ${show(schema)}`);
    }
    const node = schema as ZodNode;
    return budget.spend(node, () => {
      const checks = new Checks(node);
      const type = leafFromZod(node, checks) ?? containerFromZod(node, checks, convert);
      return checks.needZod ? parsedBy(node, type) : type;
    });
  };
  return convert(root);
}

/** Hands a whole part of the schema to zod, so nothing inside it may be parsed a second time. */
function parsedBy(node: ZodNode, type: Type): Type {
  const parse = zodParser(node);
  return { ...withoutParsing(type), parse, makeDefault: type.default && (() => parse(undefined)) };
}

function hasParser(type: Type): boolean {
  return type.parse !== undefined || childrenOf(type).some(hasParser);
}

function withoutParsing(original: Type): Type {
  const type = { ...original, parse: undefined };
  switch (type.kind) {
    case 'array':
      return { ...type, item: withoutParsing(type.item) };
    case 'tuple':
      return { ...type, items: type.items.map(withoutParsing) };
    case 'maybe':
      return { ...type, inner: withoutParsing(type.inner) };
    case 'union':
      return { ...type, variants: type.variants.map(withoutParsing) as ObjectType[] };
    case 'object':
      return {
        ...type,
        fields: type.fields.map(({ name, type }) => ({ name, type: withoutParsing(type) })),
      };
    default:
      return type;
  }
}

function containerFromZod(node: ZodNode, checks: Checks, convert: (schema: unknown) => Type): Type {
  const { def } = node._zod;
  switch (def.type) {
    case 'object':
      return objectFromZod(node, checks, convert);
    case 'array': {
      const item = under(EVERY_ITEM, () => convert(def.element));
      const { min, max } = checks.takeLength();
      return build.arrayType(item, min, max);
    }
    case 'tuple': {
      if (def.rest) throw build.unbounded('a tuple with a rest', 'use an array with .max()');
      const items = (def.items as unknown[]).map((item, at) => under(at, () => convert(item)));
      const last = items.at(-1);
      if (last?.default || (last?.kind === 'maybe' && last.optional)) {
        throw build.unsupported("a tuple's length must be fixed: make its last item nullable");
      }
      return { kind: 'tuple', items };
    }
    case 'union':
      return unionFromZod(node, checks, convert);
    case 'intersection': {
      const sides = [convert(def.left), convert(def.right)];
      const fields = sides.flatMap((side) => (side.kind === 'object' ? side.fields : []));
      const areObjects = sides.every((side) => side.kind === 'object');
      if (!areObjects || new Set(fields.map(({ name }) => name)).size < fields.length) {
        throw build.unsupported('an intersection must be of objects with no field in common');
      }
      checks.requireZod();
      return { kind: 'object', fields };
    }
    case 'optional':
    case 'nullable': {
      const inner = convert(def.innerType);
      // Wrappers merge into one type, which has room for one parser: the outermost.
      if (inner.parse && (inner.kind === 'maybe' || inner.default)) checks.requireZod();
      return maybeType(inner, def.type === 'optional', def.type === 'nullable');
    }
    case 'default': {
      const inner = convert(def.innerType);
      // A default is an output already: the parsers of its parts must not run on it.
      if (childrenOf(inner).some(hasParser)) checks.requireZod();
      return withDefault(inner, () => def.defaultValue);
    }
    case 'prefault':
    case 'catch':
      checks.requireZod();
      return def.type === 'catch'
        ? convert(def.innerType)
        : withDefault(convert(def.innerType), undefined);
    case 'nonoptional': {
      const inner = convert(def.innerType);
      if (inner.default) checks.requireZod();
      return inner.default ? inner : withoutOptional(inner);
    }
    case 'readonly':
      return convert(def.innerType);
    case 'lazy':
      return convert(node._zod.innerType);
    case 'pipe':
      checks.requireZod();
      return convert(def.out);
    case 'transform':
      throw build.unsupported(
        "the type of a transform's result is unknown: add .pipe(schema), or use msgpack(schema)",
      );
    case 'any':
    case 'unknown':
    case 'record':
    case 'map':
    case 'set':
      throw build.unbounded(`z.${def.type}()`, 'give it a type with bounds');
    default:
      throw build.unsupported(`a record cannot hold the zod type ${show(def.type)}: use msgpack()`);
  }
}

function objectFromZod(node: ZodNode, checks: Checks, convert: (schema: unknown) => Type): Type {
  const { def } = node._zod;
  const others = (def.catchall as ZodNode | undefined)?._zod.def.type;
  if (others !== undefined && others !== 'never') {
    throw build.unbounded('an object that keeps unknown keys', 'list every key in z.object()');
  }
  const shape = def.shape as Record<string, ZodNode>;
  if (Object.getOwnPropertySymbols(shape).length > 0) {
    throw build.unsupported("a record's field names must be strings, not symbols");
  }
  const fields = Object.entries(shape).map(([name, field]) => {
    const type = under(name, () => convert(field));
    // Only the object can tell an absent key from one that holds undefined.
    if (field._zod.traits.has('$ZodExactOptional')) checks.requireZod();
    return { name, type };
  });
  return { kind: 'object', fields, strict: others === 'never' || undefined };
}

function unionFromZod(node: ZodNode, checks: Checks, convert: (schema: unknown) => Type): Type {
  const { def } = node._zod;
  const members = (def.options as ZodNode[]).map((option) =>
    option._zod.def.type === 'undefined' ? constantType(undefined) : convert(option),
  );
  const key = def.discriminator as string | undefined;
  const type = unionType(members, key);
  const union = type.kind === 'maybe' ? type.inner : type;
  const tagIsParsed = (member: Type): boolean =>
    member.kind === 'union'
      ? member.variants.some(tagIsParsed)
      : member.kind === 'maybe'
        ? tagIsParsed(member.inner)
        : member.kind === 'object' &&
          union.kind === 'union' &&
          member.fields.some(
            (field) => field.name === union.key && (field.type.parse || field.type.default),
          );
  const isParsed = (member: Type): boolean =>
    !!(member.parse || member.default) || (member.kind === 'maybe' && isParsed(member.inner));
  const isExclusive = def.inclusive === false && key === undefined;
  if (isExclusive || members.some((member) => isParsed(member) || tagIsParsed(member))) {
    checks.requireZod();
  }
  return type;
}

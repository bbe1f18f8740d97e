/** Constructors of the types that offer a choice: enums, optional values and unions. */
import { show } from '../show.js';
import { compareText, unsupported } from './build.js';
import { fieldNamed, isOptional, tagOf } from './types.js';
import type { EnumType, Literal, ObjectType, Type } from './types.js';

const LITERAL_ORDER = ['object', 'boolean', 'number', 'bigint', 'string'];

function compareLiterals(a: Literal, b: Literal): number {
  const byKind = LITERAL_ORDER.indexOf(typeof a) - LITERAL_ORDER.indexOf(typeof b);
  return byKind || ((a as number) < (b as number) ? -1 : a === b ? 0 : 1);
}

/** One of a list of constants. `undefined` and `null` among others become optional and nullable. */
export function literalsType(members: Iterable<unknown>): Type {
  const all = new Set(members);
  const optional = all.delete(undefined);
  const nullable = all.size > 1 && all.delete(null);
  for (const value of all) {
    const isNumber = Number.isFinite(value);
    if (!(isNumber || value === null || ['string', 'bigint', 'boolean'].includes(typeof value))) {
      throw unsupported(`${show(value)} cannot be a literal of a record`);
    }
  }
  if (all.size === 0) throw unsupported('the schema allows no value that can be stored');
  const values = ([...all] as Literal[]).sort(compareLiterals);
  const isBoolean = all.size === 2 && all.has(true) && all.has(false);
  return maybeType(isBoolean ? { kind: 'boolean' } : { kind: 'enum', values }, optional, nullable);
}

/** Also allows `undefined` or `null`. A default takes the place of `undefined`. */
export function maybeType(type: Type, optional: boolean, nullable: boolean): Type {
  if (!nullable && (!optional || type.default)) return type;
  const { default: hasDefault, makeDefault, ...bare } = type;
  const base = bare.kind === 'maybe' ? bare : ({ kind: 'maybe', inner: bare } as const);
  return {
    ...base,
    optional: (!hasDefault && (optional || isOptional(type))) || undefined,
    nullable: nullable || (type.kind === 'maybe' && type.nullable) || undefined,
    default: hasDefault,
    makeDefault,
  };
}

export function withoutOptional(type: Type): Type {
  if (type.kind !== 'maybe') return type;
  if (type.nullable) return { ...type, optional: undefined };
  return { ...type.inner, parse: type.parse ?? type.inner.parse };
}

export function withDefault(type: Type, makeDefault: (() => unknown) | undefined): Type {
  return { ...withoutOptional(type), default: true, makeDefault };
}

/** A union's member that is one constant, which may be `null` or `undefined`. */
export function constantType(value: null | undefined): EnumType {
  return { kind: 'enum', values: [value as Literal] };
}

/** Literals, one type with `null` or `undefined`, or objects told apart by a literal field. */
export function unionType(members: readonly Type[], preferredKey?: string): Type {
  const literals = new Set<unknown>();
  const others: Type[] = [];
  const add = (member: Type): void => {
    if (member.kind === 'maybe') {
      if (member.optional) literals.add(undefined);
      if (member.nullable) literals.add(null);
      add(member.inner);
    } else if (member.kind === 'enum') member.values.forEach((value) => literals.add(value));
    else if (member.kind === 'boolean') literals.add(false).add(true);
    else if (member.kind === 'union') others.push(...member.variants);
    else others.push(member);
  };
  members.forEach(add);
  if (others.length === 0) return literalsType(literals);

  const optional = literals.delete(undefined);
  const nullable = literals.delete(null);
  if (literals.size === 0 && others.length === 1) return maybeType(others[0], optional, nullable);
  if (literals.size === 0 && others.every((member) => member.kind === 'object')) {
    const key = discriminatorOf(others, preferredKey);
    if (key !== undefined) return maybeType(taggedUnion(others, key), optional, nullable);
  }
  throw unsupported(
    'a union must be of literals, of one type with null or undefined, or of objects that each ' +
      'have a different literal in the same field: add such a field, or use msgpack(schema)',
  );
}

function tagsOf(variant: ObjectType, key: string): readonly Literal[] | undefined {
  const type = fieldNamed(variant, key)?.type;
  if (type === undefined) return undefined;
  if (type.kind === 'boolean') return [false, true];
  return type.kind === 'enum' ? type.values : undefined;
}

function discriminatorOf(variants: ObjectType[], preferredKey?: string): string | undefined {
  const names = variants[0].fields.map((field) => field.name).sort(compareText);
  return (preferredKey === undefined ? names : [preferredKey]).find((key) => {
    const tags = variants.flatMap<unknown>((variant) => tagsOf(variant, key) ?? [undefined]);
    return !tags.includes(undefined) && new Set(tags).size === tags.length;
  });
}

/** A member that has several tags becomes one variant for each. */
function taggedUnion(members: ObjectType[], key: string): Type {
  const variants = members.flatMap((member) =>
    (tagsOf(member, key) ?? []).map((tag) => ({
      ...member,
      fields: member.fields.map((field) =>
        field.name === key ? { name: key, type: literalsType([tag]) } : field,
      ),
    })),
  );
  variants.sort((a, b) => compareLiterals(tagOf(a, key) as Literal, tagOf(b, key) as Literal));
  return { kind: 'union', key, variants };
}

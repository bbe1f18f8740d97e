import { Fault, under } from '../errors.js';
import * as build from '../model/build.js';
import { constantType, literalsType, maybeType, unionType, withDefault } from '../model/choices.js';
import { storageOfArray } from '../model/storage.js';
import type { Field, ObjectType, Type } from '../model/types.js';
import { isObjectLike } from '../record/constraints.js';
import { EVERY_ITEM, show } from '../show.js';
import { libraryOf, TEXT_KIND, TYPEBOX_KIND, TYPED_ARRAY_KIND } from './schema.js';
import { findTypeBox } from './typebox-library.js';

export type TypeBoxNode = Readonly<Record<string | symbol, unknown>>;

export const TYPEBOX_TRANSFORM = Symbol.for('TypeBox.Transform');
const OPTIONAL = Symbol.for('TypeBox.Optional');

/** Every keyword that constrains a value. One that a conversion does not take is refused. */
const CONSTRAINTS = new Set(
  `minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength maxBytes pattern
  format minItems maxItems uniqueItems contains minContains maxContains unevaluatedItems
  minProperties maxProperties additionalProperties unevaluatedProperties patternProperties
  propertyNames dependencies dependentRequired dependentSchemas minByteLength maxByteLength
  minimumTimestamp maximumTimestamp exclusiveMinimumTimestamp exclusiveMaximumTimestamp
  multipleOfTimestamp const enum not allOf anyOf oneOf if then else`.split(/\s+/),
);

type Take = (keyword: string) => unknown;

export function fromTypeBox(schema: unknown): Type {
  return new Conversion().convert(schema);
}

class Conversion {
  readonly #budget = new build.Budget();
  readonly #definitions = new Map<unknown, unknown>();

  convert(schema: unknown): Type {
    if (libraryOf(schema) !== 'typebox') {
      throw build.unsupported(`expected a TypeBox schema, got ${show(schema)}`);
    }
    const node = schema as TypeBoxNode;
    if (TYPEBOX_TRANSFORM in node) throw transformRefused();
    if (node.$id !== undefined) this.#definitions.set(node.$id, node);
    return this.#budget.spend(node, () => {
      const left = new Set(
        Object.keys(node).filter((key) => CONSTRAINTS.has(key) && node[key] !== undefined),
      );
      const type = this.#convertKind(node, (keyword) => (left.delete(keyword), node[keyword]));
      for (const keyword of left) {
        const what = `the keyword ${keyword} on a TypeBox ${String(node[TYPEBOX_KIND])}`;
        throw build.unsupported(`a record cannot enforce ${what}: remove it`);
      }
      const given = node.default;
      if (given === undefined) return type;
      const make = typeof given === 'function' ? () => given() : () => given;
      const { parse } = type;
      return withDefault(type, parse ? () => parse(make()) : make);
    });
  }

  #convertKind(node: TypeBoxNode, take: Take): Type {
    const kind = node[TYPEBOX_KIND];
    switch (kind) {
      case 'Boolean':
        return { kind: 'boolean' };
      case 'Number':
      case 'Integer':
      case 'BigInt':
        return numberFrom(node, take);
      case 'Date':
        return withStep(build.dateType(boundsOf(take, 'Timestamp')), take('multipleOfTimestamp'));
      case 'String':
      case 'RegExp':
      case 'TemplateLiteral':
      case TEXT_KIND:
        return stringFrom(node, take);
      case 'Literal':
        return literalsType([take('const')]);
      case 'Null':
        return constantType(null);
      case 'Uint8Array':
        return build.typedArrayType('u8', take('minByteLength'), take('maxByteLength'));
      case 'Array': {
        const item = under(EVERY_ITEM, () => this.convert(node.items));
        const unique = take('uniqueItems') === true;
        return build.arrayType(item, take('minItems'), take('maxItems'), unique);
      }
      case 'Tuple': {
        ['minItems', 'maxItems'].forEach(take);
        const items = (node.items ?? []) as unknown[];
        return {
          kind: 'tuple',
          items: items.map((item, at) => under(at, () => this.convert(item))),
        };
      }
      case 'Object':
        return this.#object(node, take);
      case 'Intersect':
        return this.#intersection(take);
      case 'Union':
        return this.#union(take('anyOf') as TypeBoxNode[]);
      case 'Import':
      case 'Ref':
      case 'This':
        for (const entry of Object.entries(node.$defs ?? {})) this.#definitions.set(...entry);
        if (this.#definitions.has(node.$ref)) return this.convert(this.#definitions.get(node.$ref));
        throw build.unsupported(`the reference ${show(node.$ref)} leads outside the schema`);
      case 'Record':
      case 'Any':
      case 'Unknown':
        throw build.unbounded(`Type.${kind}`, 'give it a type with bounds');
    }
    const storage = kind === TYPED_ARRAY_KIND ? storageOfArray(node.type) : undefined;
    if (storage) return build.typedArrayType(storage, take('minItems'), take('maxItems'));
    if (kind === 'Unsafe' && Array.isArray(node.enum))
      return literalsType(take('enum') as unknown[]);
    throw build.unsupported(`a record cannot hold the TypeBox kind ${show(kind)}: use msgpack()`);
  }

  #object(node: TypeBoxNode, take: Take): Type {
    const others = take('additionalProperties');
    if (others !== undefined && others !== false) {
      throw build.unbounded('an object with additionalProperties', 'list every property');
    }
    const fields = Object.entries(node.properties as Record<string, TypeBoxNode>).map(
      ([name, property]): Field => {
        const type = under(name, () => this.convert(property));
        return { name, type: maybeType(type, property[OPTIONAL] === 'Optional', false) };
      },
    );
    const type: ObjectType = { kind: 'object', fields, strict: others === false || undefined };
    const [min, max] = [take('minProperties'), take('maxProperties')] as (number | undefined)[];
    if (min === undefined && max === undefined) return type;
    const expected = `an object with ${min ?? 0} to ${max ?? 'any number of'} properties`;
    return withTest(type, expected, (value) => {
      if (!isObjectLike(value)) return true;
      const count = Object.getOwnPropertyNames(value).length;
      return count >= (min ?? 0) && count <= (max ?? Infinity);
    });
  }

  #intersection(take: Take): Type {
    const parts = (take('allOf') as unknown[]).map((part) => this.convert(part));
    const others = take('unevaluatedProperties');
    const fields = parts.flatMap((part) => (part.kind === 'object' ? part.fields : []));
    const arePlain = parts.every((part) => part.kind === 'object' && !part.strict && !part.parse);
    if (!arePlain || others || new Set(fields.map(({ name }) => name)).size < fields.length) {
      throw build.unsupported(
        'an intersection must be of plain objects with no field in common: use Type.Composite',
      );
    }
    return { kind: 'object', fields, strict: others === false || undefined };
  }

  #union(members: TypeBoxNode[]): Type {
    const types = members.map((member) =>
      member[TYPEBOX_KIND] === 'Undefined' ? constantType(undefined) : this.convert(member),
    );
    const union = unionType(types);
    const inner = union.kind === 'maybe' ? union.inner : union;
    if (inner.kind === 'union' && inner.variants.some((variant) => variant.parse)) {
      throw build.unsupported("a record cannot count the properties of a union's member");
    }
    return union;
  }
}

export function transformRefused(): Fault {
  return build.unsupported('Type.Transform is not applied: pass the schema that it wraps');
}

function boundsOf(take: Take, suffix = ''): build.Bound[] {
  const bounds: build.Bound[] = [
    { side: 'min', value: take(`minimum${suffix}`) },
    { side: 'max', value: take(`maximum${suffix}`) },
    { side: 'min', value: take(`exclusiveMinimum${suffix}`), exclusive: true },
    { side: 'max', value: take(`exclusiveMaximum${suffix}`), exclusive: true },
  ];
  return bounds.filter((bound) => bound.value !== undefined);
}

function numberFrom(node: TypeBoxNode, take: Take): Type {
  const [bounds, step] = [boundsOf(take), take('multipleOf')];
  if (node[TYPEBOX_KIND] === 'BigInt') {
    if (step === undefined || (typeof step === 'bigint' && step > 0n)) {
      return build.bigIntType(bounds, step);
    }
    throw build.unsupported(`multipleOf must be a positive bigint; got ${show(step)}`);
  }
  if (node[TYPEBOX_KIND] === 'Integer') {
    if (build.isWholeStep(step)) return build.integerType(bounds, step);
    return withStep(build.integerType(bounds), step);
  }
  const isSingle = node.format === 'float32' && take('format');
  return withStep(build.floatType(isSingle ? 'f32' : 'f64', bounds), step);
}

function withStep(type: Type, step: unknown): Type {
  if (step === undefined) return type;
  if (typeof step !== 'number' || !(step > 0)) {
    throw build.unsupported(`multipleOf must be a positive number; got ${show(step)}`);
  }
  return withTest(type, `a multiple of ${step}`, (value) => {
    return (typeof value !== 'number' && !(value instanceof Date)) || Number(value) % step === 0;
  });
}

function stringFrom(node: TypeBoxNode, take: Take): Type {
  const isRegExp = node[TYPEBOX_KIND] === 'RegExp';
  const source = (isRegExp ? node.source : take('pattern')) as string | undefined;
  const type: Type = {
    ...build.stringType({
      maxBytes: node[TYPEBOX_KIND] === TEXT_KIND ? take('maxBytes') : undefined,
      minLength: take('minLength'),
      maxLength: take('maxLength'),
      patterns: source === undefined ? [] : [{ source, flags: isRegExp ? `${node.flags}` : '' }],
    }),
    lengthUnit: 'utf16',
  };
  const format = take('format') as string | undefined;
  if (format === undefined) return type;
  const { FormatRegistry } = findTypeBox(
    (library) => library.FormatRegistry.Get(format) !== undefined,
    `the format ${show(format)} is unknown: call FormatRegistry.Set before declaring the codec`,
  );
  return withTest(type, `a string in the format ${show(format)}`, (value) => {
    return typeof value !== 'string' || !!FormatRegistry.Get(format)?.(value);
  });
}

/** Adds a constraint that cannot be stored. Values of the wrong type are left to the writer. */
function withTest(type: Type, expected: string, passes: (value: unknown) => boolean): Type {
  const parse = (value: unknown): unknown => {
    if (passes(value)) return value;
    throw new Fault('ERR_SCHEMA_VALUE', `expected ${expected}, got ${show(value)}`);
  };
  return { ...type, parse };
}

import { printable, show, showName } from '../show.js';
import { BIGINT_RANGES, FLOAT_MAX, INTEGER_RANGES, MAX_DATE_MS } from './storage.js';
import { nextFloat, STORAGE } from './storage.js';
import { tagOf, type FloatType, type StringType, type Type } from './types.js';

const MAX_LISTED_VALUES = 12;

/** What a type accepts, in words, without going into its fields. */
export function expectation(type: Type): string {
  switch (type.kind) {
    case 'boolean':
      return 'a boolean';
    case 'integer':
    case 'bigint': {
      const step = type.multipleOf === undefined ? '' : ` that is a multiple of ${type.multipleOf}`;
      const noun = type.kind === 'integer' ? 'an integer' : 'a bigint';
      return `${noun} from ${type.min} to ${type.max}${step}`;
    }
    case 'float':
      return `a finite ${type.storage === 'f32' ? '32-bit ' : ''}number${floatBounds(type)}`;
    case 'date':
      return `a valid Date${dateBounds(type.min, type.max)}`;
    case 'string':
      return `a string of ${stringBounds(type)}`;
    case 'enum':
      return type.values.length === 1 ? show(type.values[0]) : `one of ${list(type.values, ', ')}`;
    case 'typedArray':
      return `${STORAGE[type.storage].array.name}(${range(type.minItems, type.maxItems)})`;
    case 'array':
      return `an array of ${range(type.minItems, type.maxItems)} items`;
    case 'tuple':
      return `a tuple of ${type.items.length} items`;
    case 'object':
      return 'an object';
    case 'maybe':
      return `${expectation(type.inner)}${type.nullable ? ', or null' : ''}`;
    case 'union': {
      const tags = type.variants.map((variant) => tagOf(variant, type.key));
      return `an object whose ${showName(type.key)} is one of ${list(tags, ', ')}`;
    }
  }
}

/** The whole type on one line, in a notation close to TypeScript's. */
export function signature(type: Type): string {
  switch (type.kind) {
    case 'boolean':
      return 'boolean';
    case 'integer':
    case 'bigint': {
      const full =
        type.kind === 'bigint' ? BIGINT_RANGES[type.storage] : INTEGER_RANGES[type.storage];
      const name = type.kind === 'integer' && type.storage === 'i64' ? 'integer' : type.storage;
      const isFull = type.min === full[0] && type.max === full[1];
      const step = type.multipleOf === undefined ? '' : ` step ${type.multipleOf}`;
      return `${name}${isFull ? '' : `(${type.min} to ${type.max})`}${step}`;
    }
    case 'float':
      return type.storage + floatBounds(type);
    case 'date':
      return `Date${dateBounds(type.min, type.max)}`;
    case 'string':
      return `string(${stringBounds(type)})`;
    case 'enum':
      return list(type.values, ' | ');
    case 'typedArray':
      return expectation(type);
    case 'array':
      return `Array<${signature(type.item)}>(${range(type.minItems, type.maxItems)})`;
    case 'tuple':
      return `[${type.items.map(signature).join(', ')}]`;
    case 'object': {
      const fields = type.fields.map(({ name, type: field }) => {
        return `${showName(name)}: ${signature(field)}${field.default ? ' = default' : ''}`;
      });
      return fields.length === 0 ? '{}' : `{ ${fields.join(', ')} }`;
    }
    case 'maybe':
      return `${signature(type.inner)}${type.nullable ? ' | null' : ''}${type.optional ? ' | undefined' : ''}`;
    case 'union':
      return type.variants.map(signature).join(' | ');
  }
}

function range(min: number, max: number): string {
  return min === max ? `${max}` : min === 0 ? `up to ${max}` : `${min} to ${max}`;
}

function list(values: readonly unknown[], separator: string): string {
  const shown = values.slice(0, MAX_LISTED_VALUES).map(show);
  if (values.length > shown.length) shown.push(`${values.length - shown.length} more`);
  return shown.join(separator);
}

/** Exclusive bounds are kept as the next double inward; this shows whichever form is shorter. */
function floatBounds({ min, max, storage }: FloatType): string {
  const side = (bound: number, outward: 1 | -1): string[] => {
    if (bound === outward * FLOAT_MAX[storage]) return [];
    const [sign, beyond] = [outward === 1 ? '<' : '>', nextFloat(bound, outward)];
    return [`${beyond}`.length < `${bound}`.length ? `${sign} ${beyond}` : `${sign}= ${bound}`];
  };
  const sides = [...side(min, -1), ...side(max, 1)];
  return sides.length === 0 ? '' : ` ${sides.join(' and ')}`;
}

function dateBounds(min: number, max: number): string {
  const from = min === -MAX_DATE_MS ? '' : ` from ${new Date(min).toISOString()}`;
  return from + (max === MAX_DATE_MS ? '' : ` up to ${new Date(max).toISOString()}`);
}

function stringBounds({ minLength, maxLength, maxBytes, patterns = [] }: StringType): string {
  const parts: string[] = [];
  if (maxLength !== undefined) parts.push(`${range(minLength ?? 0, maxLength)} characters`);
  else if (minLength !== undefined) parts.push(`at least ${minLength} characters`);
  if (maxLength === undefined || maxBytes < maxLength * 4) parts.push(`up to ${maxBytes} bytes`);
  const matches = patterns.map(({ source, flags }) => ` matching /${printable(source)}/${flags}`);
  return parts.join(' and ') + matches.join(' and');
}

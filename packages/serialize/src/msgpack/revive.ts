import { setField } from '../record/constraints.js';
import { ESCAPE_KEY, VIEW_CLASSES } from './escape.js';

/** Undoes `escapeValue`, sharing nothing with its input. It throws anything at all on a malformed escape. */
export function revive(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (Array.isArray(value)) return value.map(revive);
  const object = value as Record<string, unknown>;
  if (Object.hasOwn(object, ESCAPE_KEY)) {
    const [kind, payload] = list(object[ESCAPE_KEY]);
    return unescape(kind, revive(payload));
  }
  const copy = { ...object };
  for (const key of Object.keys(copy)) copy[key] = revive(copy[key]);
  return copy;
}

function unescape(kind: unknown, payload: unknown): unknown {
  switch (kind) {
    case 'undefined':
      return undefined;
    case '-0':
      return -0;
    case 'bigint': {
      const digits = payload as string;
      return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
    }
    case 'utf16':
      return Buffer.from(binary(payload)).toString('utf16le');
    case 'Date':
      return new Date(payload as number);
    case 'RegExp':
      return new RegExp(...(list(payload) as [string, string]));
    case 'Set':
      return new Set(list(payload));
    case 'Map':
      return new Map(pairs(payload));
    case 'Object':
    case 'NullObject': {
      const object = kind === 'Object' ? {} : Object.create(null);
      for (const [key, item] of pairs(payload)) setField(object, key as string, item);
      return object;
    }
    case 'ArrayBuffer':
      return binary(payload);
    case 'Buffer':
      return Buffer.from(binary(payload));
  }
  const View = VIEW_CLASSES.get(kind as string);
  if (View === undefined) throw new Error('an escape is of an unknown kind');
  return new View(binary(payload));
}

function list(payload: unknown): unknown[] {
  if (!Array.isArray(payload)) throw new Error('an escape lacks its array');
  return payload;
}

function pairs(payload: unknown): [unknown, unknown][] {
  const items = list(payload);
  return Array.from({ length: items.length / 2 }, (_, at) => [items[at * 2], items[at * 2 + 1]]);
}

function binary(payload: unknown): ArrayBuffer {
  if (!(payload instanceof Uint8Array)) throw new Error('an escape lacks its bytes');
  return payload.buffer as ArrayBuffer;
}

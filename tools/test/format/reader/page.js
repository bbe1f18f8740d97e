// The tables and constants of docs/format.md. A comment such as `<!-- pool/file: Header -->` names
// the module that the constants after it belong to, and the export that the next table shows.
import { readFileSync } from 'node:fs';

const MARKER = /^<!-- (\S+?)(?:: (\w+))? -->$/m;
const CONSTANT = /`([A-Z][\w.-]*)` =\s+(`".*?"`|2\^\d+|0[xo][\da-f]+|-?\d+)/g;

const TYPE_BYTES = { u8: 1, u16: 2, u32: 4, i32: 4, ref: 4, owner: 4, f64: 8, i64: 8, signal: 128 };

function rowsOf(text) {
  const [table] = text.match(/(^\|.*\n)+/m);
  const lines = table.trim().split('\n').slice(2);
  return lines.map((line) =>
    line
      .split('|')
      .slice(1)
      .map((cell) => cell.trim()),
  );
}

function fieldOf([offset, fullType, name]) {
  const [, count, type] = fullType.match(/^(?:(\d+) × )?(.+)$/);
  if (type !== '…' && !(type in TYPE_BYTES))
    throw new Error(`${name} has the unknown type ${type}`);
  const itemBytes = TYPE_BYTES[type];
  return {
    name: name.slice(1, -1),
    offset: Number(offset),
    type: count ? 'array' : type,
    itemBytes,
    byteLength: itemBytes && itemBytes * (count ?? 1),
  };
}

function valueOf(text) {
  if (text.startsWith('`')) return JSON.parse(text.slice(1, -1));
  return text.startsWith('2^') ? 2 ** text.slice(2) : Number(text);
}

/** By `module: Export`, the fields in the page's order. */
export const tables = {};
/** By module, every offset and constant under its name in the code, such as `Header.magic`. */
export const constants = {};
/** The version of each kind. */
export const kinds = {};

const [, ...parts] = readFileSync(
  new URL('../../../../docs/format.md', import.meta.url),
  'utf8',
).split(MARKER);
while (parts.length > 0) {
  const [module, table, text] = parts.splice(0, 3);
  if (module === 'kinds') {
    for (const [kind, version] of rowsOf(text)) kinds[kind.slice(1, -1)] = Number(version);
    continue;
  }
  const known = (constants[module] ??= {});
  const state = (name, value) => {
    if (name in known) throw new Error(`The page gives ${name} of ${module} twice`);
    known[name] = value;
  };
  for (const [, name, value] of text.matchAll(CONSTANT)) state(name, valueOf(value));
  if (table === undefined) continue;
  const fields = (tables[`${module}: ${table}`] = rowsOf(text).map(fieldOf));
  for (const { name, offset } of fields) state(`${table}.${name}`, offset);
}

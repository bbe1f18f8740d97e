/** Layout strings: `shmkit/<format> <canonical JSON> <checksum>`. See docs/format-layouts.md. */
import { cachedByLayout } from '../codec.js';
import { badArgument, Fault, SchemaError } from '../errors.js';
import { MAX_LAYOUT_BYTES, MAX_VERSION } from '../limits.js';
import { signature } from '../model/describe.js';
import type { Type } from '../model/types.js';
import { show } from '../show.js';
import { recordSize } from './layout.js';
import { canonicalJson, typeFromJson, typeToJson, type Json } from './type-json.js';

const FORMAT = 1;
const PREFIX = 'shmkit/';

/** The step from version `from` to the next, which the rules of conversion cannot make. */
export interface Step {
  readonly from: number;
  /** The type that the step's function takes, where it was declared. */
  readonly type?: Type;
  /** The function is gone, so nothing can cross this step. */
  readonly retired?: true;
  /** Local: the function. */
  readonly run?: (old: unknown) => unknown;
}

export interface RecordLayout {
  readonly codec: 'record';
  readonly type: Type;
  readonly version: number;
  /** In rising order of `from`. */
  readonly steps: readonly Step[];
}

type BuiltInLayout = RecordLayout | { readonly codec: 'bytes' | 'msgpack' | 'utf8' };
export type Layout = BuiltInLayout | { readonly codec: 'custom'; readonly name: string };

export function formatLayout(layout: BuiltInLayout): string {
  const head = `${PREFIX}${FORMAT} ${canonicalJson(layoutToJson(layout))}`;
  const text = `${head} ${checksum(head)}`;
  if (text.length <= MAX_LAYOUT_BYTES) return text;
  const sizes = `takes ${text.length} bytes, over the limit of ${MAX_LAYOUT_BYTES}`;
  throw new Fault('ERR_SCHEMA_LIMIT', `the schema's layout ${sizes}: use arrays, or msgpack()`);
}

function layoutToJson(layout: BuiltInLayout): Json {
  if (layout.codec !== 'record') return { codec: layout.codec };
  const { codec, type, version, steps } = layout;
  const migrations = steps.map((step) => ({
    from: step.from,
    retired: step.retired,
    type: step.type && typeToJson(step.type),
  }));
  return {
    codec,
    migrations: migrations.length > 0 ? migrations : undefined,
    size: recordSize(type),
    type: typeToJson(type),
    version,
  };
}

/** 32-bit FNV-1a, which changes whenever any one byte does. */
function checksum(text: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) {
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return (hash >>> 0).toString(16).padStart(8, '0');
}

export const parseLayout = cachedByLayout((text): Layout => {
  if (typeof text !== 'string') throw badArgument('A layout', 'a string', text);
  if (text === '' || text.length > MAX_LAYOUT_BYTES) throw damaged(text, 'its length is wrong');
  if (!text.startsWith(PREFIX)) return { codec: 'custom', name: text };

  const format = /^(\d{1,9}) /.exec(text.slice(PREFIX.length))?.[1];
  if (format === undefined) throw damaged(text, 'it has no format number');
  if (Number(format) !== FORMAT) {
    const sides = `is in format ${format}, and this @shmkit/serialize reads format ${FORMAT}`;
    throw new SchemaError(
      'ERR_SCHEMA_LAYOUT',
      `The stored layout ${sides}: upgrade the older side`,
    );
  }
  const head = text.slice(0, text.lastIndexOf(' '));
  if (text !== `${head} ${checksum(head)}`) throw damaged(text, 'its checksum is wrong');
  try {
    const layout = layoutFromJson(JSON.parse(head.slice(head.indexOf(' '))));
    if (formatLayout(layout) === text) return layout;
  } catch (thrown) {
    if (thrown instanceof Fault) throw damaged(text, thrown.reason);
  }
  throw damaged(text, 'it is not in canonical form');
});

function layoutFromJson(json: Json): BuiltInLayout {
  const { codec, version } = json;
  if (codec === 'bytes' || codec === 'msgpack' || codec === 'utf8') return { codec };
  if (codec !== 'record') throw new Fault('ERR_SCHEMA_LAYOUT', 'it names an unknown codec');
  const steps = ((json.migrations ?? []) as Json[]).map((step): Step => ({
    from: step.from as number,
    retired: step.retired ? true : undefined,
    type: step.type === undefined ? undefined : typeFromJson(step.type),
  }));
  const versions = [...steps.map((step) => step.from), version as number];
  if (!versions.every((each, index) => isVersion(each) && each > (versions[index - 1] ?? 0))) {
    throw new Fault('ERR_SCHEMA_LAYOUT', 'its versions are not rising whole numbers');
  }
  return { codec, type: typeFromJson(json.type), version: version as number, steps };
}

export function isVersion(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 1 && (value as number) <= MAX_VERSION;
}

function damaged(text: string, reason: string): SchemaError {
  const message = `The stored layout ${show(text)} is damaged: ${reason}`;
  return new SchemaError('ERR_SCHEMA_LAYOUT', message);
}

/** A record's `version`; 1 for every other codec. */
export function layoutVersion(layout: string): number {
  const parsed = parseLayout(layout);
  return parsed.codec === 'record' ? parsed.version : 1;
}

/** One line for people, safe to print. It describes a damaged layout as such, and never throws. */
export function describeLayout(layout: string): string {
  try {
    return describeParsed(parseLayout(layout));
  } catch {
    return `unreadable layout ${show(layout)}`;
  }
}

export function describeParsed(layout: Layout): string {
  if (layout.codec === 'custom') return `custom codec ${show(layout.name)}`;
  if (layout.codec !== 'record') return layout.codec;
  return `record v${layout.version} (${recordSize(layout.type)} bytes) ${signature(layout.type)}`;
}

/** Decides how what one layout wrote reaches another: by the rules, by migrations, or not at all. */
import { SchemaError } from '../errors.js';
import { describeParsed, parseLayout } from '../layout/stored.js';
import type { Layout, RecordLayout, Step } from '../layout/stored.js';
import type { Type } from '../model/types.js';
import { shorten } from '../show.js';
import { differences, type Difference } from './differences.js';

const MAX_LISTED_DIFFERENCES = 20;
const MAX_DESCRIPTION_CHARACTERS = 400;

/** The reader's migrations that a record of `writerVersion` passes through, in order. */
export function stepsFrom(writerVersion: number, reader: RecordLayout): Step[] {
  return reader.steps.filter((step) => step.from >= writerVersion);
}

/**
 * Why `reader` cannot read what `writer` writes; empty if it can. A stored layout only says that
 * defaults and migrations exist; with `needsCode` they count only if the reader has them at hand.
 */
export function obstacles(writer: Layout, reader: Layout, needsCode = false): Difference[] {
  const whole = (message: string): Difference[] => [{ path: '', message }];
  if (writer.codec !== 'record' || reader.codec !== 'record') {
    const nameOf = (layout: Layout): string => (layout.codec === 'custom' ? layout.name : '');
    const same = writer.codec === reader.codec && nameOf(writer) === nameOf(reader);
    return same ? [] : whole('they are different codecs: give both sides the same one');
  }
  const hasDefault = (type: Type): boolean => !!(needsCode ? type.makeDefault : type.default);

  // A migration may change what a value means and leave its shape alone, and runs only forwards.
  const [ahead] = stepsFrom(reader.version, writer);
  if (ahead !== undefined) {
    const step = `the step from version ${ahead.from} to ${ahead.from + 1} needs a migration`;
    return [
      ...whole(`${step}, which only runs forwards: upgrade the reader first`),
      ...differences(writer.type, reader.type, hasDefault),
    ];
  }
  const steps = stepsFrom(writer.version, reader);
  const missing = steps.find((step) => step.retired || (needsCode && step.run === undefined));
  if (missing !== undefined) {
    return whole(`the reader does not carry the migration from version ${missing.from}`);
  }
  const target = steps.length === 0 ? reader.type : steps[0].type;
  return target === undefined ? [] : differences(writer.type, target, hasDefault);
}

export function assertRoute(writer: Layout, reader: Layout, needsCode = false): void {
  const found = obstacles(writer, reader, needsCode);
  if (found.length > 0) throw incompatible(writer, reader, found);
}

/** Throws what `reader()` would for these two stored layouts, or nothing. */
export function assertReadable(writerLayout: string, readerLayout: string): void {
  assertRoute(parseLayout(writerLayout), parseLayout(readerLayout));
}

/** For a codec that converts nothing. */
export function assertSameLayout(writerLayout: string, readerLayout: string): void {
  if (writerLayout === readerLayout) return;
  const [writer, reader] = [parseLayout(writerLayout), parseLayout(readerLayout)];
  assertRoute(writer, reader);
  const message = 'only a codec made by record() converts between layouts';
  throw incompatible(writer, reader, [{ path: '', message }]);
}

function incompatible(writer: Layout, reader: Layout, found: Difference[]): SchemaError {
  const lines = found
    .slice(0, MAX_LISTED_DIFFERENCES)
    .map(({ path, message }) => `  - ${path === '' ? '' : `${path}: `}${message}`);
  if (found.length > lines.length) lines.push(`  - and ${found.length - lines.length} more`);
  const side = (layout: Layout): string =>
    shorten(describeParsed(layout), MAX_DESCRIPTION_CHARACTERS);
  lines.push(`  writer: ${side(writer)}`, `  reader: ${side(reader)}`);
  if (found[0].path !== '') {
    lines.push(
      'Give new fields a default or make them optional, or add a version and a migration.',
    );
  }
  const message = `The reader cannot read what the writer writes:\n${lines.join('\n')}`;
  return new SchemaError('ERR_SCHEMA_INCOMPATIBLE', message, { path: found[0].path });
}

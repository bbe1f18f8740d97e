import { escapeControls } from './escape.js';
import { type Style, styled } from './style.js';
import { widthOf } from './width.js';

export interface Column<Row> {
  readonly title: string;
  readonly isNumeric?: boolean;
  /** Undefined is shown as a dash. A column with nothing but empty texts is left out. */
  cell(row: Row): string | number | undefined;
  style?(row: Row): Style | undefined;
}

const GAP = '  ';

export function numeric<Row>(title: string, cell: Column<Row>['cell']): Column<Row> {
  return { title, cell, isNumeric: true };
}

/** A heading and a line for each row, escaped and aligned. */
export function table<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): string[] {
  const shown = columns.flatMap((column) => {
    const cells = rows.map((row) => escapeControls(String(column.cell(row) ?? '-')));
    if (cells.every((cell) => cell === '')) return [];
    const texts = [column.title, ...cells];
    return { column, texts, width: texts.reduce((most, text) => Math.max(most, widthOf(text)), 0) };
  });
  return Array.from({ length: rows.length + 1 }, (_, line) => {
    const cells = shown.map(({ column, texts, width }) => {
      const padding = ' '.repeat(width - widthOf(texts[line]));
      const text = styled(texts[line], line === 0 ? 'bold' : column.style?.(rows[line - 1]));
      return column.isNumeric ? padding + text : text + padding;
    });
    return cells.join(GAP).trimEnd();
  });
}

import { advantage, best, type CaseResult, type Figure, median } from './results.js';

/** One contender's line of a table, as text. */
export interface Row {
  contender: string;
  figure: string;
  range: string;
  ratio: string;
  /** Our best trial, or on a peer's line its ratio to the peer's best. */
  atBest: string;
  target: string;
  verdict: '' | 'met' | 'missed';
}

/** Our line, then a line for each peer. */
export function rowsOf(result: CaseResult): Row[] {
  const { ours, atMost, unit } = result;
  const first = rowOf(ours, unit);
  const value = median(ours);
  const bestValue = best(ours, unit);
  if (bestValue !== undefined) first.atBest = formatScaled(bestValue);
  if (atMost !== undefined) {
    first.target = `≤ ${formatFigure(atMost, unit)}`;
    if (value !== undefined) first.verdict = value <= atMost ? 'met' : 'missed';
  }
  const rest = result.peers.map((peer) => {
    const row = rowOf(peer, unit);
    const ratio = advantage(result, peer);
    if (ratio !== undefined) row.ratio = `${formatNumber(ratio)}x`;
    const bestRatio = advantage(result, peer, best);
    if (bestRatio !== undefined) row.atBest = `${formatNumber(bestRatio)}x`;
    if (peer.target !== undefined) {
      row.target = `≥ ${formatNumber(peer.target)}x`;
      if (ratio !== undefined) row.verdict = ratio >= peer.target ? 'met' : 'missed';
    }
    return row;
  });
  return [first, ...rest];
}

function rowOf(figure: Figure, unit: string): Row {
  const { name, samples, skipped } = figure;
  const value = median(figure);
  const absence = skipped ? `skipped: ${skipped}` : 'failed';
  const ends = [Math.min(...samples), Math.max(...samples)];
  return {
    contender: name,
    figure: value === undefined ? absence : formatFigure(value, unit),
    range: samples.length > 1 ? ends.map(formatScaled).join(' to ') : '',
    ratio: '',
    atBest: '',
    target: '',
    verdict: '',
  };
}

export function formatFigure(value: number, unit: string): string {
  return `${formatScaled(value)} ${unit}`;
}

function formatScaled(value: number): string {
  if (value >= 1e6) return `${formatNumber(value / 1e6)} M`;
  return value >= 1e4 ? `${formatNumber(value / 1e3)} k` : formatNumber(value);
}

function formatNumber(value: number): string {
  return String(Number(value.toPrecision(3)));
}

/** Pads every cell to the width of its column. */
export function alignColumns(lines: string[][]): string[][] {
  const widths = lines[0].map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  return lines.map((line) => line.map((cell, column) => cell.padEnd(widths[column])));
}

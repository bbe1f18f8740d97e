import { median, type Results } from './results.js';
import { formatFigure } from './rows.js';

const WIDTH = 820;
const BAR_LEFT = 330;
const BAR_MAX_WIDTH = 350;
const LINE_HEIGHT = 20;

/** An SVG with a group of bars for each charted case. Each group has a linear scale of its own. */
export function drawChart({ cases }: Results): string {
  const shapes: string[] = [];
  let y = 8;
  for (const result of cases.filter((each) => each.chart)) {
    const better = result.unit.endsWith('/s') ? 'longer' : 'shorter';
    y += LINE_HEIGHT;
    shapes.push(
      text(12, y, `${result.suite}: ${result.name} (${better} is better)`, 'font-weight="600"'),
    );
    const figures = [result.ours, ...result.peers];
    const largest = Math.max(...figures.map((figure) => median(figure) ?? 0));
    for (const figure of figures) {
      const value = median(figure);
      if (value === undefined) continue;
      const isOurs = figure === result.ours;
      const width = Math.max(1, Math.round((BAR_MAX_WIDTH * value) / (largest || 1)));
      y += LINE_HEIGHT;
      shapes.push(
        text(BAR_LEFT - 8, y, isOurs ? 'shmkit' : figure.name, 'text-anchor="end"'),
        `<rect x="${BAR_LEFT}" y="${y - 12}" width="${width}" height="15" fill="${isOurs ? '#0969da' : '#afb8c1'}"/>`,
        text(BAR_LEFT + width + 6, y, formatFigure(value, result.unit), 'text-anchor="start"'),
      );
    }
    y += LINE_HEIGHT / 2;
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 8}" font-family="sans-serif" font-size="13">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...shapes,
    '</svg>\n',
  ].join('\n');
}

function text(x: number, y: number, content: string, attributes: string): string {
  const escaped = content.replaceAll('`', '').replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${x}" y="${y}" ${attributes}>${escaped}</text>`;
}

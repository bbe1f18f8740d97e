import { stripVTControlCharacters } from 'node:util';

const STYLE_OR_CHARACTER = /\p{Cc}\[\d+m|.\p{M}*/gu;
const WIDE =
  /\p{Emoji_Presentation}|\ufe0f|[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{20000}-\u{3ffff}]/u;

/** In columns of a terminal. */
export function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  const graphemes = [...new Intl.Segmenter().segment(text)];
  return graphemes.reduce((width, { segment }) => width + (WIDE.test(segment) ? 2 : 1), 0);
}

/** Cuts a styled line off at a width, with a mark, so that a part of a number does not pass for all of it. */
export function clip(line: string, width: number): string {
  if (widthOf(stripVTControlCharacters(line)) <= width) return line;
  let used = 1;
  const kept = (line.match(STYLE_OR_CHARACTER) ?? []).filter(
    (piece) => stripVTControlCharacters(piece) === '' || (used += widthOf(piece)) <= width,
  );
  return `${kept.join('')}…`;
}

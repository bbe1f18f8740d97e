import { escapeControls } from './escape.js';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const;

export type Style = keyof typeof CODES;

function hasColour(): boolean {
  const { NO_COLOR, TERM } = process.env;
  return process.stdout.isTTY && !NO_COLOR && TERM !== 'dumb';
}

/** Any text, made fit for standard output. */
export function styled(text: string, style?: Style): string {
  const safe = escapeControls(text);
  return style && safe !== '' && hasColour() ? `\x1b[${CODES[style]}m${safe}\x1b[0m` : safe;
}

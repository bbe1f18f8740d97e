import { EXIT_FAILED } from '../exit-codes.js';
import { escapeControls } from './escape.js';

let isClosed = false;

/** A reader that leaves early, as `head` does, is no failure. A full disk is. */
export function surviveClosedPipes(): void {
  process.stderr.on('error', () => {});
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (!isClosed && error.code !== 'EPIPE') {
      note(`Cannot write the output: ${error.message}`);
      process.exitCode = EXIT_FAILED;
    }
    isClosed = true;
  });
}

/** Resolves when the text has been taken: true, or false when nobody reads any more. It escapes nothing. */
export function write(text: string): Promise<boolean> {
  if (isClosed) return Promise.resolve(false);
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));
}

/** Prints lines whose users' text has been escaped. */
export function printLines(lines: readonly string[]): Promise<boolean> {
  return write(lines.map((line) => `${line}\n`).join(''));
}

export function jsonLine(value: unknown): string {
  return escapeControls(JSON.stringify(value));
}

export function printJson(value: unknown): Promise<boolean> {
  // JSON escapes the line breaks inside strings, so those that are left are its own.
  return printLines(JSON.stringify(value, undefined, 2).split('\n').map(escapeControls));
}

/** A line for the operator, on stderr. */
export function note(message: string): void {
  process.stderr.write(`shmkit: ${escapeControls(message)}\n`);
}

import { type Command, CommanderError } from 'commander';
import { EXIT_BUSY, EXIT_FAILED, EXIT_NOT_FOUND, EXIT_USAGE } from './exit-codes.js';
import { note } from './output/print.js';

const EXIT_CODES: Readonly<Record<string, number | undefined>> = {
  ERR_SHM_INVALID_ARGUMENT: EXIT_USAGE,
  ERR_SHM_NOT_FOUND: EXIT_NOT_FOUND,
  ENOENT: EXIT_NOT_FOUND,
  ERR_SHM_TIMEOUT: EXIT_BUSY,
  ERR_SHM_IN_USE: EXIT_BUSY,
};

/** The library's remedies, and what they are called where a command has that flag. */
const REMEDIES: readonly (readonly [flag: string, library: RegExp, command: string])[] = [
  ['--trust', /trustedOwners: \[(\d+)\]/, '--trust $1'],
  ['--lock-timeout-ms', /lockTimeoutMs/, '--lock-timeout-ms'],
  ['--directory', /Pool\.unlink(\(\))?/, '`shmkit rm`'],
];

let flags: readonly (string | undefined)[] = [];

/** Has later messages speak in the terms of this command. */
export function explainFor(command: Command): void {
  flags = command.options.map(({ long }) => long);
}

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

export function explain(error: unknown): string {
  return REMEDIES.reduce(
    (text, [flag, library, command]) =>
      flags.includes(flag) ? text.replace(library, command) : text,
    error instanceof Error ? error.message : String(error),
  );
}

/** Says what went wrong, and sets the exit code. The first failure's code stands. */
export function fail(error: unknown, message = explain(error)): void {
  if (error instanceof CommanderError) {
    // It has been printed already.
    if (error.exitCode !== 0) process.exitCode = EXIT_USAGE;
    return;
  }
  note(message);
  process.exitCode ??= EXIT_CODES[codeOf(error) ?? ''] ?? EXIT_FAILED;
}

// Options and arguments that several commands share.
import type { VisitOptions } from '@shmkit/pool/internal';
import { type Command, InvalidArgumentError, Option } from 'commander';

export interface PlaceFlags {
  directory?: string;
  trust?: number[];
}

export interface ReportFlags extends PlaceFlags {
  json?: boolean;
}

const MAX_TIMER_MS = 2 ** 31 - 1;
const DEFAULT_LOCK_TIMEOUT_MS = 10_000;

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

export function milliseconds(min: number): (text: string) => number {
  return wholeNumber(min, MAX_TIMER_MS);
}

export function directoryOption(): Option {
  const help = 'where the pools are (default: $SHMKIT_DIR, else /dev/shm)';
  return new Option('-d, --directory <path>', help);
}

export function jsonOption(): Option {
  return new Option('--json', 'report in JSON');
}

export function lockTimeoutOption(): Option {
  return new Option('--lock-timeout-ms <ms>', "how long to wait for the pool's write lock")
    .argParser(milliseconds(0))
    .default(DEFAULT_LOCK_TIMEOUT_MS);
}

/** A subcommand that opens existing pools. */
export function poolCommand(program: Command, name: string, description: string): Command {
  const addUid = (text: string, uids: number[] = []): number[] => [
    ...uids,
    wholeNumber(0, 2 ** 32 - 2)(text),
  ];
  return program
    .command(name)
    .description(description)
    .addOption(directoryOption())
    .option('--trust <uid>', "also open this user's pools; can be repeated", addUid);
}

export function placeOf({ directory, trust }: PlaceFlags): Omit<VisitOptions, 'lockTimeoutMs'> {
  return { directory, trustedOwners: trust };
}

import { lstatSync } from 'node:fs';
import { constants } from 'node:os';
import { dirname } from 'node:path';
import { quote } from '../arguments.js';
import { ShmError, type ShmErrorCode } from '../errors.js';

export const { errno } = constants;

const NO_SPACE =
  'the file system is full. Remove unused files, choose another `directory`, or enlarge it ' +
  '(Docker gives /dev/shm 64 MB unless it is run with --shm-size)';
const TOO_MANY_FILES = 'too many files are open. Close some handles or raise `ulimit -n`';
const NOT_FOUND = 'the file or its directory does not exist';
const UNSUPPORTED = 'the file system does not support this. Use tmpfs or a local disk';

const EXPLANATIONS: Record<string, [ShmErrorCode, string] | undefined> = {
  ENOSPC: ['ERR_SHM_NO_SPACE', NO_SPACE],
  EDQUOT: ['ERR_SHM_NO_SPACE', 'the disk quota is used up'],
  ENOENT: ['ERR_SHM_NOT_FOUND', NOT_FOUND],
  ENOTDIR: ['ERR_SHM_NOT_FOUND', NOT_FOUND],
  EEXIST: ['ERR_SHM_EXISTS', 'it exists already'],
  EROFS: ['ERR_SHM_PERMISSION', 'the file system is mounted read-only'],
  ELOOP: ['ERR_SHM_FOREIGN', 'it is a symbolic link, which is not followed'],
  EISDIR: ['ERR_SHM_FOREIGN', 'it is a directory'],
  ENXIO: ['ERR_SHM_FOREIGN', 'it is a socket or a device'],
  EMFILE: ['ERR_SHM_LIMIT', TOO_MANY_FILES],
  ENFILE: ['ERR_SHM_LIMIT', TOO_MANY_FILES],
  EFBIG: ['ERR_SHM_LIMIT', "the size is above `ulimit -f` or the file system's limit"],
  ENOMEM: ['ERR_SHM_LIMIT', 'out of memory or address space. Close handles or raise `ulimit -v`'],
  ENAMETOOLONG: ['ERR_SHM_INVALID_ARGUMENT', 'the path is too long'],
  EBADF: ['ERR_SHM_INVALID_ARGUMENT', 'the descriptor is not open, or not open for this'],
  ENOTSUP: ['ERR_SHM_UNSUPPORTED', UNSUPPORTED],
  EOPNOTSUPP: ['ERR_SHM_UNSUPPORTED', UNSUPPORTED],
  ENODEV: ['ERR_SHM_UNSUPPORTED', UNSUPPORTED],
  ENOLCK: ['ERR_SHM_UNSUPPORTED', UNSUPPORTED],
};

export function describeOwner({ uid, mode }: { uid: number; mode: number }): string {
  const octal = (mode & 0o777).toString(8).padStart(4, '0');
  return `belongs to uid ${uid} with mode ${octal}, and this process is uid ${process.geteuid?.()}`;
}

function explainDenial(path: string): string {
  for (const [subject, candidate] of [
    ['it', path],
    ['its directory', dirname(path)],
  ]) {
    try {
      return `permission denied: ${subject} ${describeOwner(lstatSync(candidate))}`;
    } catch {
      // It does not exist or is out of reach: try what holds it.
    }
  }
  return 'permission denied';
}

/** The error for a negated errno. It reads "Cannot <action> <path>: <reason>". */
export function systemError(result: number, action: string, path: string): ShmError {
  const name = Object.entries(errno).find(([, value]) => value === -result)?.[0] ?? `${-result}`;
  const [code, reason]: [ShmErrorCode, string] =
    name === 'EACCES' || name === 'EPERM'
      ? ['ERR_SHM_PERMISSION', explainDenial(path)]
      : (EXPLANATIONS[name] ?? ['ERR_SHM_SYSTEM', 'the system call failed']);
  const cause = Object.assign(new Error(name), { code: name, errno: result });
  return new ShmError(code, `Cannot ${action} ${quote(path)} (${name}): ${reason}.`, { cause });
}

/** Passes on a system call's result, or throws its error. */
export function checked(result: number, action: string, path: string): number {
  if (result < 0) throw systemError(result, action, path);
  return result;
}

/** Runs a `node:fs` call, with our errors. Returns undefined when the path does not exist. */
export function ifPresent<T>(action: string, path: string, call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    const number = errno[(error as NodeJS.ErrnoException).code as keyof typeof errno];
    if (number === errno.ENOENT || number === errno.ENOTDIR) return undefined;
    throw number === undefined ? error : systemError(-number, action, path);
  }
}

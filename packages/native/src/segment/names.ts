import { join, resolve } from 'node:path';
import { checkPath, invalidArgument } from '../arguments.js';

const NAME_PATTERN = /^\w[\w.-]{0,199}$/;
const NAME_RULE = '1 to 200 ASCII letters, digits, "_", "-" or ".", and not start with "." or "-"';

export function isValidName(name: unknown): name is string {
  return typeof name === 'string' && NAME_PATTERN.test(name);
}

/** The absolute path of `directory`, which defaults to `$SHMKIT_DIR` and then to /dev/shm. */
export function resolveDirectory(directory?: string): string {
  if (directory === undefined) return resolve(process.env.SHMKIT_DIR || '/dev/shm');
  return resolve(checkPath('directory', directory));
}

/** The file that `name` stands for. Refuses a name that breaks the rule. */
export function resolvePath(name: string, directory?: string): string {
  if (!isValidName(name)) throw invalidArgument('The name', NAME_RULE, name);
  return join(resolveDirectory(directory), name);
}

import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

/** Whether `program` can be started by that name. */
export function isOnPath(program: string): boolean {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  return folders.some((folder) => existsSync(resolve(folder, program)));
}

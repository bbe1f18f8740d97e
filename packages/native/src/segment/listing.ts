// Looking at names without opening them as segments.
import { lstatSync, readdirSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { hasCode } from '../errors.js';
import { OpenFlag } from '../system/binding.js';
import { File } from '../system/file.js';
import { ifPresent } from '../system/system-error.js';
import { hasOtherHolders } from './attachment.js';
import { LAST_CLOSE_MODE_BIT } from './layout.js';
import { isValidName } from './names.js';

function lookUp(path: string): Stats | undefined {
  return ifPresent('look up', path, () => lstatSync(path));
}

/** Whether `path` is a regular file, and not a last-close one that only the dead hold. */
export function isPresent(path: string): boolean {
  const status = lookUp(path);
  if (!status?.isFile()) return false;
  if (!(status.mode & LAST_CLOSE_MODE_BIT)) return true;
  let file: File | undefined;
  try {
    file = File.openIfPresent(path, OpenFlag.read);
    return file !== undefined && hasOtherHolders(file);
  } catch (error) {
    if (hasCode(error, 'ERR_SHM_PERMISSION')) return true;
    throw error;
  } finally {
    file?.close();
  }
}

export function isMissingOrEmpty(path: string): boolean {
  const status = lookUp(path);
  return !status || (status.isFile() && status.size === 0);
}

export function listNames(directory: string): string[] {
  const names = ifPresent('list', directory, () => readdirSync(directory)) ?? [];
  return names.filter((name) => isValidName(name) && isPresent(join(directory, name))).sort();
}

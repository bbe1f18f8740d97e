// For tools, which deal with files without becoming their users.
import { randomUUID } from 'node:crypto';
import { renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { OpenFlag } from '../system/binding.js';
import { File, removeName } from '../system/file.js';
import { errno, ifPresent, systemError } from '../system/system-error.js';
import { countOtherHolders, removeIfUnheld, tryAttach } from './attachment.js';
import { Draft, DRAFT_PREFIX } from './draft.js';
import type { FileFormat } from './format.js';
import { type OpenOptions, toRequest } from './options.js';
import { Segment } from './segment.js';

/** Maps an existing file without counting as a holder, even a last-close one that only the dead hold. */
export function openUnattached(
  name: string,
  { directory, trustedOwners, readOnly }: OpenOptions & { readOnly: boolean },
  check: Pick<FileFormat, 'headerBytes' | 'check'>,
): Segment {
  const request = toRequest(name, { directory, trustedOwners, create: 'never' }, readOnly);
  const format = { ...check, size: 0, maxSize: 0, initialize() {} };
  return Segment.openFormatted({ ...request, isUnattached: true }, format);
}

function withFile<R>(path: string, work: (file: File) => R): R {
  const file = File.open(path, OpenFlag.read);
  try {
    return work(file);
  } finally {
    file.close();
  }
}

/** How many handles live processes have on a file. */
export function countHolders(path: string): number {
  return withFile(path, countOtherHolders);
}

/**
 * Removes a file that nobody holds, with no moment in which somebody could join it. Says whether it
 * is gone. `approve` sees the start of the very file that would go, and may throw or decline.
 */
export function removeUnheld(
  path: string,
  format: Pick<FileFormat, 'headerBytes' | 'removed'>,
  approve: (header: Uint8Array) => boolean = () => true,
): boolean {
  return withFile(path, (file) => {
    if (approve(file.readStart(format.headerBytes))) removeIfUnheld(file, format);
    return !file.isLinked;
  });
}

/** Makes a private file that gets its name only when `write` has returned and the bytes are on disk. */
export function createWhole(path: string, replaces: boolean, write: (fd: number) => void): void {
  const firstPath = replaces ? join(dirname(path), DRAFT_PREFIX + randomUUID()) : path;
  const draft = new Draft(firstPath);
  try {
    tryAttach(draft.file);
    draft.file.changeMode(0o600);
    write(draft.file.fd);
    draft.file.sync();
    if (!draft.publish()) throw systemError(-errno.EEXIST, 'create', path);
    if (replaces) ifPresent('replace', path, () => renameSync(firstPath, path));
  } finally {
    if (replaces) removeName(firstPath);
    draft.file.close();
    draft.finish();
  }
}

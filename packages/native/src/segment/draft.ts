// A new file gets its name only once it is complete, so nobody ever sees it half made.
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ShmError } from '../errors.js';
import { native, OpenFlag } from '../system/binding.js';
import { File, removeName } from '../system/file.js';
import { checked, errno, ifPresent } from '../system/system-error.js';
import { removeIfUnheld } from './attachment.js';

export const DRAFT_PREFIX = '.shmkit-draft-';

/** Removes the named drafts of creators that were killed. */
function sweep(directory: string): void {
  for (const name of ifPresent('list', directory, () => readdirSync(directory)) ?? []) {
    if (!name.startsWith(DRAFT_PREFIX)) continue;
    let file: File | undefined;
    try {
      file = File.open(join(directory, name), OpenFlag.write);
      removeIfUnheld(file, { headerBytes: 0 });
    } catch (error) {
      // Another user's, or gone already.
      if (!(error instanceof ShmError)) throw error;
    } finally {
      file?.close();
    }
  }
}

/** A file that is to become `path`. It has no name at all where the system allows that. */
export class Draft {
  readonly file: File;
  private readonly temporaryPath: string | undefined;

  constructor(path: string) {
    const directory = dirname(path);
    const unnamed = OpenFlag.write | OpenFlag.followLinks | OpenFlag.createUnnamed;
    let fd = existsSync('/proc/self/fd') ? native().open(directory, unnamed) : -errno.EOPNOTSUPP;
    // A kernel that does not know O_TMPFILE answers EISDIR.
    if (fd === -errno.EOPNOTSUPP || fd === -errno.EISDIR) {
      sweep(directory);
      this.temporaryPath = join(directory, DRAFT_PREFIX + randomUUID());
      fd = native().open(this.temporaryPath, OpenFlag.write | OpenFlag.createNamed);
    }
    this.file = new File(checked(fd, 'create', path), path);
  }

  /** Gives the file its name. False when the name is taken, or the draft has been swept. */
  publish(): boolean {
    const result = native().link(this.temporaryPath ?? this.file.procPath, this.file.path);
    if (result === -errno.EEXIST || (result === -errno.ENOENT && this.temporaryPath)) return false;
    checked(result, 'create', this.file.path);
    return true;
  }

  /** Call this whether or not the draft was published. */
  finish(): void {
    if (this.temporaryPath) removeName(this.temporaryPath);
  }
}

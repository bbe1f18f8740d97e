import { checkChoice, checkInteger, invalidArgument } from '../arguments.js';
import { resolvePath } from './names.js';

export type Lifetime = 'persistent' | 'last-close';

/** How to find or create the file behind a name. */
export interface OpenOptions {
  /** Whether a missing name is created, and an existing one accepted. Default: 'if-missing'. */
  create?: 'if-missing' | 'never' | 'exclusive';
  /** The mode of the files created, whatever the umask. Default: 0o600. */
  permissions?: number;
  /** Default: `$SHMKIT_DIR`, else /dev/shm. A folder on disk outlasts a reboot. */
  directory?: string;
  /**
   * 'last-close' removes the name once every handle is closed or its process is dead. The
   * creator's choice holds for all who open it later. Default: 'persistent'.
   */
  lifetime?: 'persistent' | 'last-close';
  /** The uids of other users whose files may be opened. Default: none. */
  trustedOwners?: readonly number[];
}

/** The keys of {@link OpenOptions}, for `checkOptions`. */
export const OPEN_OPTION_KEYS = [
  'create',
  'permissions',
  'directory',
  'lifetime',
  'trustedOwners',
] as const satisfies readonly (keyof OpenOptions)[];

/** Checked options, with the defaults filled in. */
export interface OpenRequest extends Required<Omit<OpenOptions, 'directory'>> {
  name: string;
  path: string;
  readOnly: boolean;
  /** Not counted as a holder: it neither keeps a last-close file nor removes one. */
  isUnattached?: boolean;
}

export function toRequest(name: string, options: OpenOptions, readOnly: boolean): OpenRequest {
  const {
    create = 'if-missing',
    permissions = 0o600,
    lifetime = 'persistent',
    trustedOwners = [],
  } = options;
  if (!Array.isArray(trustedOwners)) {
    throw invalidArgument('trustedOwners', 'an array of uids', trustedOwners);
  }
  return {
    name,
    path: resolvePath(name, options.directory),
    readOnly,
    create: checkChoice('create', create, ['if-missing', 'never', 'exclusive']),
    permissions: checkInteger('permissions (0o777 at most)', permissions, 0, 0o777),
    lifetime: checkChoice('lifetime', lifetime, ['persistent', 'last-close']),
    trustedOwners: Array.from(trustedOwners, (uid) =>
      checkInteger('Each of trustedOwners', uid, 0, 2 ** 32 - 2),
    ),
  };
}

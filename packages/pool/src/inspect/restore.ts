import { type OpenOptions, ShmError } from '@shmkit/native';
import { openFormatted, resolvePath } from '@shmkit/native/internal';
import { readIdentity, writeIdentity } from '../file/identity.js';
import {
  Header,
  IDENTITY_BYTES,
  MAX_POOL_BYTES,
  MIN_POOL_BYTES,
  PAGE_BYTES,
} from '../file/layout.js';
import { verifyPool } from '../verify.js';
import { openPrivateCopy } from './private-copy.js';

export interface RestoreRequest extends Pick<OpenOptions, 'directory' | 'permissions'> {
  readonly size: number;
  /** Writes a snapshot's bytes into the new file, or throws. It is called at most once. */
  fill(buffer: ArrayBuffer): void;
}

function unsound(problem: string): ShmError {
  return new ShmError('ERR_SHM_CORRUPT', `The pool to restore is damaged: ${problem}.`);
}

/** Gives the copy an id of its own, so that a process which opens both does not take them for one. */
function adopt(buffer: ArrayBuffer, path: string): void {
  const copy = openPrivateCopy(buffer, path);
  try {
    const [problem] = verifyPool(copy);
    if (problem !== undefined) throw unsound(problem);
    const header = Buffer.from(buffer, 0, IDENTITY_BYTES);
    // Raw blocks are sealed with the first word of the id, so only the rest is new.
    const sealWord = header.readUInt32LE(Header.id);
    writeIdentity(header, { ...copy.identity, lifetime: 'persistent' });
    header.writeUInt32LE(sealWord, Header.id);
  } finally {
    copy.close();
  }
}

/** Makes a new, persistent pool from a snapshot. It gets its name only once it is whole and verified. */
export function restorePool(name: string, request: RestoreRequest): void {
  const { size, directory, permissions } = request;
  const path = resolvePath(name, directory);
  if (!(size >= MIN_POOL_BYTES && size <= MAX_POOL_BYTES && size % PAGE_BYTES === 0)) {
    throw unsound(`no pool has ${size} bytes`);
  }
  let isFilled = false;
  const initialize = (buffer: ArrayBuffer): void => {
    if (isFilled) throw new ShmError('ERR_SHM_EXISTS', `${path} was created meanwhile.`);
    isFilled = true;
    request.fill(buffer);
    adopt(buffer, path);
  };
  const segment = openFormatted(
    name,
    { directory, permissions, create: 'exclusive' },
    { size, maxSize: size, headerBytes: IDENTITY_BYTES, initialize, check: readIdentity },
  );
  try {
    segment.sync();
  } finally {
    segment.close();
  }
}

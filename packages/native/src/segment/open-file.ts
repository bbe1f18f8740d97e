// Opening or creating the file behind a name, against any number of others doing the same.
import { quote } from '../arguments.js';
import { hasCode, ShmError } from '../errors.js';
import { native, OpenFlag } from '../system/binding.js';
import { checkRegular, File, type FileStatus } from '../system/file.js';
import { checkBufferLimit, Mapping } from '../system/mapping.js';
import { allocate, fillHoles } from '../system/storage.js';
import { describeOwner, errno, systemError } from '../system/system-error.js';
import { hasOtherHolders, removeIfUnheld, tryAttach } from './attachment.js';
import { Draft } from './draft.js';
import type { FileFormat } from './format.js';
import { LAST_CLOSE_MODE_BIT } from './layout.js';
import type { Lifetime, OpenRequest } from './options.js';

/** How long an opener waits for a process that was paused while removing the file. */
const REMOVAL_TIMEOUT_MS = 5000;
/** Racing creators each hold a draft, so a lack of space may pass in a moment. */
const NO_SPACE_ATTEMPTS = 8;

/** A file that is attached and mapped. */
export interface OpenFile {
  file: File;
  mapping: Mapping;
  buffer: ArrayBuffer;
  lifetime: Lifetime;
  /** What was asked for; the mapping's capacity may be less. */
  maxSize: number;
}

function checkOwner(status: FileStatus, { path, trustedOwners }: OpenRequest): void {
  if (status.uid === process.geteuid?.() || trustedOwners.includes(status.uid)) return;
  throw new ShmError(
    'ERR_SHM_PERMISSION',
    `Refusing ${quote(path)}: it ${describeOwner(status)}. ` +
      `If you trust that user, pass trustedOwners: [${status.uid}].`,
  );
}

function map(
  file: File,
  { size, maxSize, readOnly }: { size: number; maxSize: number; readOnly: boolean },
): Pick<OpenFile, 'mapping' | 'buffer'> {
  const { fd, path } = file;
  const mapping = new Mapping({ fd, path, offset: 0, size, maxSize, readOnly });
  try {
    return { mapping, buffer: mapping.expose(size) };
  } catch (error) {
    mapping.close();
    throw error;
  }
}

/** Undefined means that the file is gone or going, so the name is worth another look. */
function join(file: File, request: OpenRequest, format: FileFormat): OpenFile | undefined {
  const { path, readOnly } = request;
  const found = file.status();
  checkRegular(found, path);
  checkOwner(found, request);
  const isExclusive = request.create === 'exclusive';
  if (isExclusive && !(found.mode & LAST_CLOSE_MODE_BIT)) {
    throw systemError(-errno.EEXIST, 'create', path);
  }
  // The size is read after the header, so that it is never behind a size stored there.
  const header = file.readStart(format.headerBytes);
  const { lifetime: stored, maxSize } = format.check(header, file.status().size, path, found.mode);
  const lifetime = request.isUnattached ? 'persistent' : stored;
  if (lifetime === 'last-close' && !hasOtherHolders(file)) {
    removeIfUnheld(file, format);
    return undefined;
  }
  if (isExclusive) throw systemError(-errno.EEXIST, 'create', path);
  if (!request.isUnattached && !(tryAttach(file) && file.isLinked)) return undefined;

  const status = file.status();
  const { size } = status;
  checkBufferLimit(size, path);
  fillHoles(file, status, { start: 0, length: size, readOnly });
  return { file, lifetime, maxSize, ...map(file, { size, maxSize, readOnly }) };
}

/** Undefined means that another creator won. */
function create(request: OpenRequest, format: FileFormat): OpenFile | undefined {
  const { path, lifetime, permissions } = request;
  const { size, maxSize } = format;
  checkBufferLimit(size, path);
  const draft = new Draft(path);
  const { file } = draft;
  let mapped: ReturnType<typeof map> | undefined;
  let opened: OpenFile | undefined;
  try {
    if (!tryAttach(file)) return undefined;
    file.changeMode(permissions | (lifetime === 'last-close' ? LAST_CLOSE_MODE_BIT : 0));
    allocate(file, 0, size);
    mapped = map(file, { size, maxSize, readOnly: false });
    format.initialize(mapped.buffer);
    if (draft.publish()) opened = { file, lifetime, maxSize, ...mapped };
    return opened;
  } finally {
    if (!opened) {
      mapped?.mapping.close();
      file.close();
    }
    draft.finish();
  }
}

export function openFile(request: OpenRequest, format: FileFormat): OpenFile {
  const { path } = request;
  const deadline = performance.now() + REMOVAL_TIMEOUT_MS;
  let noSpaceCount = 0;
  for (let attempt = 0; ; attempt++) {
    const file = File.openIfPresent(path, request.readOnly ? OpenFlag.read : OpenFlag.write);
    if (!file && request.create === 'never') throw systemError(-errno.ENOENT, 'open', path);
    let opened: OpenFile | undefined;
    try {
      opened = file ? join(file, request, format) : create(request, format);
      if (opened) return opened;
    } catch (error) {
      if (!hasCode(error, 'ERR_SHM_NO_SPACE') || ++noSpaceCount === NO_SPACE_ATTEMPTS) throw error;
    } finally {
      if (!opened) file?.close();
    }
    if (attempt < 2) continue;
    // Counting attempts too keeps a pause of this very process from looking like a time-out.
    if (attempt > 100 && performance.now() > deadline) {
      throw new ShmError(
        'ERR_SHM_TIMEOUT',
        `Cannot open ${quote(path)}: another process has had it locked for removal for ` +
          `${REMOVAL_TIMEOUT_MS} ms. Resume or end that process.`,
      );
    }
    native().wait(-1, Math.random() * Math.min(4 * attempt, 20));
  }
}

import { constants } from 'node:buffer';
import { quote } from '../arguments.js';
import { ShmError } from '../errors.js';
import { native, type RegionHandle } from './binding.js';
import { checked, errno, systemError } from './system-error.js';

/** The largest size that any option takes: 16 TiB. */
export const MAX_BYTES = 2 ** 44;
/** The largest buffer of this runtime: 4 GiB on Node 20. */
const MAX_BUFFER_BYTES = Math.min(constants.MAX_LENGTH, MAX_BYTES);
/** Address space that is always left to the runtime, which aborts when it runs out. */
const SPARE_BYTES = 2 ** 28;
const NAPI_NO_EXTERNAL_BUFFERS_ALLOWED = 22;

export interface MappingRequest {
  fd: number;
  path: string;
  /** Where in the file the buffers start; any byte. */
  offset: number;
  /** The mapping fails if it cannot cover this much. */
  size: number;
  /** It covers this much if the runtime and the address space allow. */
  maxSize: number;
  readOnly: boolean;
}

export function checkBufferLimit(size: number, path: string): void {
  if (size <= MAX_BUFFER_BYTES) return;
  const remedy = MAX_BUFFER_BYTES < MAX_BYTES ? ' Node.js 22 and later go past 4 GiB.' : '';
  throw new ShmError(
    'ERR_SHM_LIMIT',
    `Cannot map ${size} bytes of ${quote(path)}: this runtime limits a buffer to ` +
      `${MAX_BUFFER_BYTES} bytes.${remedy}`,
  );
}

/** Part of a file, in a buffer that can end before the rest does. */
export interface BufferWindow {
  readonly buffer: ArrayBuffer;
  /** Empties the buffer and every view of it. Idempotent. */
  detach(): void;
}

/**
 * A range of addresses over a file. It may reach past the end of the file, so that the file can
 * grow with no move; buffers cover only what exists.
 */
export class Mapping {
  /** The most that `expose` can cover. */
  readonly capacity: number;
  private readonly region: RegionHandle;
  private readonly path: string;
  /** From the page boundary where the region starts to the first byte asked for. */
  private readonly leadBytes: number;
  private readonly buffers = new Set<ArrayBuffer>();
  private readonly isolatedWindows = new Set<Mapping>();

  constructor({ fd, path, offset, size, maxSize, readOnly }: MappingRequest) {
    checkBufferLimit(size, path);
    this.path = path;
    this.leadBytes = offset % native().pageSize();
    let capacity = Math.max(size, Math.min(maxSize, MAX_BUFFER_BYTES));
    for (;;) {
      const isLastTry = capacity === size;
      const length = Math.max(1, this.leadBytes + capacity);
      // Room to grow is a luxury: it never takes more than half of what is left.
      const spareBytes = isLastTry ? SPARE_BYTES : Math.max(SPARE_BYTES, length);
      const start = offset - this.leadBytes;
      const region = native().map(fd, start, length, !readOnly, spareBytes, isLastTry);
      if (typeof region !== 'number') {
        this.region = region;
        this.capacity = capacity;
        return;
      }
      if (isLastTry || region !== -errno.ENOMEM) throw systemError(region, 'map', path);
      capacity = Math.max(size, Math.floor(capacity / 2));
    }
  }

  /** A new buffer over `size` bytes. Earlier ones stay valid. */
  expose(size: number, start = 0): ArrayBuffer {
    const buffer =
      size === 0 ? new ArrayBuffer(0) : native().expose(this.region, this.leadBytes + start, size);
    if (typeof buffer === 'number') {
      const reason =
        buffer === NAPI_NO_EXTERNAL_BUFFERS_ALLOWED
          ? 'this runtime forbids external array buffers, as Electron does. Use shmkit from a ' +
            'plain Node.js child process'
          : `this runtime refused a buffer of ${size} bytes (Node-API status ${buffer})`;
      throw new ShmError('ERR_SHM_UNSUPPORTED', `Cannot map ${quote(this.path)}: ${reason}.`);
    }
    if (size > 0) this.buffers.add(buffer);
    return buffer;
  }

  /** A window onto this mapping's own addresses. */
  openWindow(start: number, size: number): BufferWindow {
    const buffer = this.expose(size, start);
    const detach = (): void => {
      // One that was transferred, or will not detach, stays listed for `close` to find.
      if (buffer.byteLength > 0 && native().detach(buffer) === 0) this.buffers.delete(buffer);
    };
    return { buffer, detach };
  }

  /** A window with a mapping of its own, which closes with this one at the latest. */
  openIsolatedWindow(request: MappingRequest): BufferWindow {
    const mapping = new Mapping(request);
    this.isolatedWindows.add(mapping);
    const detach = (): void => {
      if (this.isolatedWindows.delete(mapping)) mapping.close();
    };
    return { buffer: mapping.expose(request.size), detach };
  }

  sync(): void {
    checked(native().syncMemory(this.region), 'sync', this.path);
  }

  /** Detaches every buffer and lets go of the file. Call it once. */
  close(): void {
    for (const mapping of this.isolatedWindows) mapping.close();
    this.isolatedWindows.clear();
    let stillViewed = false;
    for (const buffer of this.buffers) {
      // An empty one was transferred: its memory now belongs to a buffer that is out of reach.
      if (buffer.byteLength === 0 || native().detach(buffer) !== 0) stillViewed = true;
    }
    this.buffers.clear();
    native().unmap(this.region, stillViewed);
  }
}

import * as fs from 'node:fs';
import { dirname, join } from 'node:path';

export const PAGE_BYTES = 4096;
const ZERO_PAGE = Buffer.alloc(PAGE_BYTES);

/** Unchanged pages are shared with the image before, so an image costs little more than a page. */
export interface FileImage {
  inode: number;
  mode: number;
  byteLength: number;
  pages: readonly Buffer[];
}

/** The regular files below a folder, by relative path. Locks and doorbells die with a process. */
export type Image = ReadonlyMap<string, FileImage>;

let scratch = Buffer.alloc(0);

/** The folder as it is now; `previous` itself when nothing has changed since. */
export function capture(directory: string, previous: Image = new Map()): Image {
  const image = new Map<string, FileImage>();
  for (const name of filesIn(directory)) {
    image.set(name, captureFile(join(directory, name), previous.get(name)));
  }
  const same = [...image].every(([name, file]) => file === previous.get(name));
  return same && image.size === previous.size ? previous : image;
}

function filesIn(directory: string): string[] {
  return fs.readdirSync(directory, { withFileTypes: true }).flatMap((entry) => {
    if (!entry.isDirectory()) return entry.isFile() ? [entry.name] : [];
    return filesIn(join(directory, entry.name)).map((name) => join(entry.name, name));
  });
}

function captureFile(path: string, previous: FileImage | undefined): FileImage {
  const descriptor = fs.openSync(path, 'r');
  const { ino: inode, mode, size: byteLength } = fs.fstatSync(descriptor);
  const paddedLength = Math.ceil(byteLength / PAGE_BYTES) * PAGE_BYTES;
  if (scratch.length < paddedLength) scratch = Buffer.alloc(paddedLength);
  fs.readSync(descriptor, scratch, 0, byteLength, 0);
  fs.closeSync(descriptor);
  scratch.fill(0, byteLength, paddedLength);

  let same =
    previous?.byteLength === byteLength && previous.inode === inode && previous.mode === mode;
  const pages: Buffer[] = [];
  for (let start = 0; start < byteLength; start += PAGE_BYTES) {
    const old = previous?.pages[pages.length] ?? ZERO_PAGE;
    const unchanged = old.compare(scratch, start, start + PAGE_BYTES) === 0;
    pages.push(unchanged ? old : Buffer.from(scratch.subarray(start, start + PAGE_BYTES)));
    same &&= unchanged;
  }
  return same && previous ? previous : { inode, mode, byteLength, pages };
}

/** Writes `image` into `directory`. Files already there change in place, under their mappings. */
export function restore(image: Image, directory: string): void {
  const pathByInode = new Map<number, string>();
  for (const name of filesIn(directory)) if (!image.has(name)) fs.rmSync(join(directory, name));
  for (const [name, { inode, mode, byteLength, pages }] of image) {
    const path = join(directory, name);
    fs.mkdirSync(dirname(path), { recursive: true });
    const linked = pathByInode.get(inode);
    if (linked && !fs.existsSync(path)) fs.linkSync(linked, path);
    pathByInode.set(inode, path);

    const descriptor = fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_CREAT);
    fs.fchmodSync(descriptor, mode);
    fs.writevSync(descriptor, pages as Buffer[], 0);
    fs.ftruncateSync(descriptor, byteLength);
    fs.closeSync(descriptor);
  }
}

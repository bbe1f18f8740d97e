import { type FileImage, type Image, PAGE_BYTES } from './image.js';

/**
 * What a kill leaves half-way through the write that turned `before` into `after`: its lower half
 * alone, and its upper half alone, as copies run in either direction. A change that fits in
 * `unitBytes` cannot be cut, and gives nothing.
 */
export function tear(before: Image, after: Image, unitBytes: number): Image[] {
  for (const [name, next] of after) {
    const old = before.get(name);
    if (!old || old === next || old.inode !== next.inode || old.byteLength !== next.byteLength) {
      continue;
    }
    const [first, last] = changedRange(old, next);
    if (last - first < unitBytes) continue;
    const cut = Math.ceil((first + last) / 2 / unitBytes) * unitBytes;
    return [splice(next, old, cut), splice(old, next, cut)].map((torn) => {
      return new Map(
        [...after].map(([each, file]) => [each, file.inode === torn.inode ? torn : file]),
      );
    });
  }
  return [];
}

/** The offsets of the first and the last byte that differ. */
function changedRange(old: FileImage, next: FileImage): [number, number] {
  const [first, last] = (['findIndex', 'findLastIndex'] as const).map((find) => {
    const index = next.pages[find]((page, each) => page !== old.pages[each]);
    const oldPage = old.pages[index];
    return index * PAGE_BYTES + next.pages[index]?.[find]((byte, at) => byte !== oldPage[at]);
  });
  return Number.isNaN(first) ? [0, 0] : [first, last];
}

/** The bytes of `low` below `cut`, and those of `high` from there on. */
function splice(low: FileImage, high: FileImage, cut: number): FileImage {
  const pages = low.pages.map((page, index) => {
    const within = cut - index * PAGE_BYTES;
    if (within >= PAGE_BYTES) return page;
    if (within <= 0) return high.pages[index];
    return Buffer.concat([page.subarray(0, within), high.pages[index].subarray(within)]);
  });
  return { ...low, pages };
}

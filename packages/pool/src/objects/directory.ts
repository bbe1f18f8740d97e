// Finds objects by name. Call everything here under the lock.
import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';
import { Chore, DIRECTORY, DIRECTORY_BUCKETS, Header } from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import type { Transactor } from '../transaction/transactor.js';
import { MAX_NAME_BYTES, Root } from './layout.js';

/** What an object says about itself. */
export interface Description {
  readonly name: string;
  readonly kind: string;
  readonly kindVersion: number;
  /** What was fixed at its creation. */
  readonly settings: ObjectSettings;
}

export type ObjectSettings = Readonly<Record<string, string | number | boolean | undefined>>;

/** Any non-empty text that UTF-8 can hold in MAX_NAME_BYTES. */
export function checkName(label: string, name: unknown): string {
  const bytes = typeof name === 'string' ? Buffer.from(name) : Buffer.alloc(0);
  if (bytes.length > 0 && bytes.length <= MAX_NAME_BYTES && bytes.toString() === name) return name;
  throw new ShmError(
    'ERR_SHM_INVALID_ARGUMENT',
    `${label} must be a well-formed string of 1 to ${MAX_NAME_BYTES} UTF-8 bytes, but is ${describeValue(name)}.`,
  );
}

/** 32-bit FNV-1a over the name's UTF-8 bytes. */
function bucketOf(name: string): number {
  let hash = 0x811c9dc5;
  for (const byte of Buffer.from(name)) hash = Math.imul(hash ^ byte, 0x01000193);
  return DIRECTORY + (hash & (DIRECTORY_BUCKETS - 1)) * 4;
}

function rootsFrom(memory: Memory, head: number): number[] {
  return memory.chain(head, Root.next, Root.text, 'a named object');
}

/** The name, the kind and the settings of an object, as stored. */
function textsOf(memory: Memory, root: number): string[] {
  let at = root + Root.text;
  return [Root.nameBytes, Root.kindBytes, Root.settingsBytes].map((field) => {
    const start = at;
    at += memory.u32[(root + field) / 4];
    memory.assertInHeap(root, at - root, "an object's name");
    return memory.text(start, at - start);
  });
}

export function describeRoot(memory: Memory, root: number): Description {
  const [name, kind, json] = textsOf(memory, root);
  const kindVersion = memory.u32[(root + Root.kindVersion) / 4];
  try {
    return { name, kind, kindVersion, settings: { ...JSON.parse(json) } };
  } catch {
    throw memory.corrupt(`the settings of ${describeValue(name)} cannot be read`);
  }
}

export function findRoot(memory: Memory, name: string): number | undefined {
  return rootsFrom(memory, bucketOf(name)).find((root) => textsOf(memory, root)[0] === name);
}

export function namedRoots(memory: Memory): number[] {
  const roots: number[] = [];
  for (let head = DIRECTORY; head < DIRECTORY + DIRECTORY_BUCKETS * 4; head += 4) {
    if (memory.ref(head) !== 0) roots.push(...rootsFrom(memory, head));
  }
  return roots;
}

export function deletedRoots(memory: Memory): number[] {
  return rootsFrom(memory, Header.firstDeleted);
}

function push(memory: Memory, transactor: Transactor, head: number, root: number): void {
  transactor.setRef(root + Root.next, memory.ref(head));
  transactor.setRef(head, root);
}

export function linkRoot(memory: Memory, transactor: Transactor, name: string, root: number): void {
  push(memory, transactor, bucketOf(name), root);
}

/** Moves an object from the directory to the deleted ones, which the collector frees. */
export function unlinkRoot(
  memory: Memory,
  transactor: Transactor,
  name: string,
  root: number,
): void {
  let link = bucketOf(name);
  while (memory.ref(link) !== root) link = memory.ref(link) + Root.next;
  transactor.setRef(link, memory.ref(root + Root.next));
  push(memory, transactor, Header.firstDeleted, root);
  transactor.addChore(Chore.retireObjects);
}

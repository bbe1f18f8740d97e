import { loadAddon } from './load-addon.js';

// These constants have twins in addon/system.h.
export const OpenFlag = { read: 0, write: 1, followLinks: 2, createNamed: 4, createUnnamed: 8 };
export const LockType = { unlocked: 0, shared: 1, exclusive: 2 };

export type RegionHandle = { readonly region: unique symbol };
export type WatcherHandle = { readonly watcher: unique symbol };

/** The addon. It trusts its arguments, and reports failure as a negated errno. */
export interface Binding {
  open(path: string, flags: number): number;
  close(fd: number, unlock: boolean): void;
  /** Fills in size, allocated bytes, mode and owner. */
  stat(fd: number, output: Float64Array): number;
  /** Fills in free bytes (-1 for no limit), and 1 for a file system in memory. */
  statSpace(fd: number, output: Float64Array): number;
  isSameFile(fd: number, path: string): number;
  changeMode(fd: number, mode: number): number;
  link(from: string, to: string): number;
  readStart(fd: number, bytes: Uint8Array): number;
  allocate(fd: number, start: number, length: number, keepSize: boolean): number;
  syncFile(fd: number): number;
  tryLock(fd: number, type: number, start: number, length: number): number;
  /** Returns the type of another descriptor's lock in the range; fills in its start and length. */
  findLock(fd: number, start: number, length: number, output?: Float64Array): number;

  /**
   * Fails unless `spareBytes` of address space would be left. With `reclaim` it first takes back
   * the addresses of closed mappings.
   */
  map(
    fd: number,
    offset: number,
    length: number,
    shared: boolean,
    spareBytes: number,
    reclaim: boolean,
  ): RegionHandle | number;
  /** On failure, returns a Node-API status. */
  expose(region: RegionHandle, start: number, length: number): ArrayBuffer | number;
  /** Returns a Node-API status. */
  detach(buffer: ArrayBuffer): number;
  unmap(region: RegionHandle, stillViewed: boolean): void;
  syncMemory(region: RegionHandle): number;
  pageSize(): number;

  makeFifo(path: string): number;
  ring(fd: number): void;
  wait(fd: number, timeoutMs: number): number;
  /** Replaces each descriptor by 1 when it was rung, else by 0. */
  waitForAny(fds: Int32Array, timeoutMs: number): number;
  /** `callback` must not throw. */
  watch(fd: number, callback: () => void, useLibuv: boolean): WatcherHandle | number;
  unwatch(watcher: WatcherHandle): void;
  yield(): void;
}

let binding: Binding | undefined;

/** The addon, loaded on first use so that importing the package never fails. */
export function native(): Binding {
  return (binding ??= loadAddon() as Binding);
}

/** Offers the rest of this thread's time slice to whoever else can run. */
export function yieldCpu(): void {
  native().yield();
}

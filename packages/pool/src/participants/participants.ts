import { threadId } from 'node:worker_threads';
import { type Segment, ShmError } from '@shmkit/native';
import { ByteLocks } from '@shmkit/native/internal';
import type { Memory } from '../file/memory.js';
import {
  MAX_PARTICIPANTS,
  nextOwner,
  Participant,
  SLOT_BYTES,
  slotOf,
  slotOffset,
} from './layout.js';

/** The owner id of a tool that has no slot: its slot bits name none. It never reaches shared memory. */
const OUTSIDER = 2047;

/** One open handle on a pool. */
export interface ParticipantInfo {
  /** As the process sees itself, which differs between containers. */
  pid: number;
  /** 0 on the main thread. */
  threadId: number;
  joinedAt: Date;
}

/** This handle's place among those attached to a pool, and who of the others is alive. */
export class Participants {
  /** Our owner id: what we write into lock words and claims. */
  readonly self: number;
  /** The owner id that had our slot before; 0 for none. */
  readonly predecessor: number;
  private readonly locks: ByteLocks | undefined;

  /** With a read-only segment we take no slot. With none, nobody else is alive either. */
  constructor(
    segment: Segment | undefined,
    private readonly memory: Memory,
  ) {
    this.locks = segment && ByteLocks.open(segment);
    if (!this.locks || segment?.readOnly !== false) {
      this.self = OUTSIDER;
      this.predecessor = 0;
      return;
    }
    try {
      const slot = this.takeSlot(this.locks, segment.path);
      this.predecessor = this.ownerAt(slot);
      this.self = nextOwner(slot, this.predecessor);
      if (!this.locks.tryLock(this.self)) throw memory.corrupt(`slot ${slot} is taken twice`);
    } catch (error) {
      this.locks.close();
      throw error;
    }
    const at = slotOffset(slotOf(this.self));
    memory.i32.fill(0, (at + Participant.pid) / 4, (at + SLOT_BYTES) / 4);
    memory.i32[(at + Participant.pid) / 4] = process.pid;
    memory.i32[(at + Participant.threadId) / 4] = threadId;
    memory.f64[(at + Participant.joinedAtMs) / 8] = Date.now();
    // Both are seen by the loads in mayBeAlive, before anyone can meet our id in a lock or claim.
    Atomics.store(memory.i32, (at + Participant.owner) / 4, this.self);
    Atomics.store(memory.i32, (at + Participant.isOpen) / 4, 1);
  }

  /** The kernel's word on it, at the price of a system call. A paused process is alive. */
  isAlive(owner: number): boolean {
    return owner === this.self || (this.mayBeAlive(owner) && this.locks?.isHeld(owner) === true);
  }

  /** The latest owner of a slot, dead or alive. */
  ownerAt(slot: number): number {
    return Atomics.load(this.memory.i32, (slotOffset(slot) + Participant.owner) / 4);
  }

  liveOwners(): number[] {
    const owners: number[] = [];
    for (let slot = 0; slot < MAX_PARTICIPANTS; slot++) {
      const owner = this.ownerAt(slot);
      if (slotOf(owner) === slot && this.isAlive(owner)) owners.push(owner);
    }
    return owners;
  }

  info(owner: number): ParticipantInfo {
    const { i32, f64 } = this.memory;
    const at = slotOffset(slotOf(owner));
    return {
      pid: i32[(at + Participant.pid) / 4],
      threadId: i32[(at + Participant.threadId) / 4],
      joinedAt: new Date(f64[(at + Participant.joinedAtMs) / 8]),
    };
  }

  /** Names an owner in an error message. */
  describe(owner: number): string {
    const info = this.info(owner);
    return `process ${info.pid}${info.threadId === 0 ? '' : ` (worker thread ${info.threadId})`}`;
  }

  close(): void {
    const isOpen = (slotOffset(slotOf(this.self)) + Participant.isOpen) / 4;
    if (this.self !== OUTSIDER) Atomics.store(this.memory.i32, isOpen, 0);
    this.locks?.close();
  }

  private mayBeAlive(owner: number): boolean {
    const slot = slotOf(owner);
    return (
      owner > slot &&
      slot < MAX_PARTICIPANTS &&
      this.ownerAt(slot) === owner &&
      Atomics.load(this.memory.i32, (slotOffset(slot) + Participant.isOpen) / 4) !== 0
    );
  }

  private takeSlot(locks: ByteLocks, path: string): number {
    for (let slot = 0; slot < MAX_PARTICIPANTS; slot++) if (locks.tryLock(slot)) return slot;
    throw new ShmError(
      'ERR_SHM_LIMIT',
      `${path} already has ${MAX_PARTICIPANTS} open handles, which is the limit. Close those that are no longer used.`,
    );
  }
}

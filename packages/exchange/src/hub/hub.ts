import { describeValue } from '@shmkit/native/internal';
import type { WaitMode } from '@shmkit/pool';
import {
  checkWaitMode,
  type Memory,
  type ObjectKind,
  type ObjectRequest,
  type ObjectSettings,
  openObject,
  PoolCore,
  type SharedObject,
  type Signal,
  slotOf,
  type Waitable,
  type Waiter,
} from '@shmkit/pool/internal';
import { HUB_BYTES, HubField, type Role } from './layout.js';
import type { EndpointOptions } from './options.js';
import { Seats } from './seats.js';

const EPOCH = HubField.epoch / 4;

/** What the peers of one exchange share, as one participant sees it. */
export class Hub {
  readonly core: PoolCore;
  readonly memory: Memory;
  readonly seats: Seats;
  readonly readable: Signal;
  readonly joined: Signal;
  /** Our owner id. */
  readonly self: number;
  private readonly words: Int32Array;

  constructor(
    readonly object: SharedObject,
    readonly waitMode: WaitMode = 'park',
  ) {
    this.core = object.core;
    this.memory = object.memory;
    this.self = object.core.participants.self;
    this.seats = new Seats(object);
    this.readable = object.signal(object.body + HubField.readable);
    this.joined = object.signal(object.body + HubField.joined);
    this.words = new Int32Array(object.memory.i32.buffer, object.body, HubField.readable / 4);
  }

  /** May be a moment old. */
  get recentEpoch(): number {
    return this.words[EPOCH];
  }

  get epoch(): number {
    return Atomics.load(this.words, EPOCH);
  }

  /** Makes every reader look around. Publishes what came before to the load in `epoch`. */
  raiseEpoch(): void {
    Atomics.add(this.words, EPOCH, 1);
    this.readable.notify();
  }

  /** The offset of one of the hub's fields. */
  field(name: keyof typeof HubField): number {
    return this.object.body + HubField[name];
  }

  total(name: keyof typeof HubField): number {
    return this.memory.f64[this.field(name) / 8];
  }

  /** Call it inside `write`. */
  addToTotal(name: keyof typeof HubField, amount: number): void {
    this.object.setF64(this.field(name), this.total(name) + amount);
  }

  /** Sits down until the handle closes. Call it under the lock, after everything that may refuse. */
  takeSeat(role: Role, layoutId: number): void {
    this.seats.take(role, layoutId);
    this.object.notifyAfter(this.joined);
    this.object.onClose(() => this.seats.vacate(slotOf(this.self), this.self));
  }

  countLive(role: Role): number {
    this.object.assertUsable();
    return this.seats.liveSlots(role).length;
  }

  waiter<T, A = void>(waitable: Waitable<T, A>): Waiter<T, A> {
    return this.object.waiter(waitable, this.waitMode);
  }
}

export interface HubRequest {
  readonly name: string;
  readonly kind: ObjectKind;
  readonly options: EndpointOptions;
  /** What the opener will allocate. A new file starts with room for it, or is not made at all. */
  readonly expectedBytes?: number;
  /** What this kind keeps in the body, after the hub's own fields. */
  readonly extraBytes?: number;
  /** The stored settings that the opener insists on, and what a new hub gets for the rest. */
  readonly stored?: Pick<ObjectRequest<ObjectSettings>, 'settings' | 'defaults'>;
}

const BASE_FILE_BYTES = 256 * 1024;

/** Opens an exchange's pool and hub, and builds a handle on them. Closes them when that fails. */
export function openHub<H>(request: HubRequest, build: (hub: Hub) => H): H {
  const { name, kind, options, expectedBytes = 0, extraBytes = 0, stored } = request;
  const waitMode = checkWaitMode(options.wait);
  const maxSize = typeof options.maxSize === 'number' ? options.maxSize : 2 ** 32;
  const size = Math.min(BASE_FILE_BYTES + expectedBytes, Math.max(maxSize, BASE_FILE_BYTES));
  const core = PoolCore.open(name, { ...options, size }, kind.name);
  try {
    const label = `${kind.name} ${describeValue(name)}`;
    const bodyBytes = (): number => HUB_BYTES + extraBytes;
    const object = openObject(core, { ...stored, kind, name: kind.name, label, bodyBytes });
    return build(new Hub(object, waitMode));
  } catch (error) {
    core.close();
    throw error;
  }
}

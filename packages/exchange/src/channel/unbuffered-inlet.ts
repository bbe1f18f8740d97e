import { hasCode } from '@shmkit/native/internal';
import { PENDING, type Pending } from '@shmkit/pool/internal';
import type { Parcel } from '../ending/inlet.js';
import type { Hub } from '../hub/hub.js';
import { NONE } from '../lanes/lane-reader.js';
import { Claims } from '../queue/claims.js';
import { BufferedInlet } from './buffered-inlet.js';
import { settle } from './upkeep.js';

/** How long `trySend` gives a waiting receiver to wake and take the value. */
const HAND_OVER = { timeoutMs: 1 };

/** This thread's handles on unbuffered channels. Their promises hear no doorbell while we block. */
const inThisThread = new Set<Hub>();

/** Offers one value at a time. The send is done when a receiver has settled it before we do. */
export class UnbufferedInlet<Input> extends BufferedInlet<Input> {
  private claims: Claims | undefined;

  constructor(...parts: ConstructorParameters<typeof BufferedInlet<Input>>) {
    super(...parts);
    inThisThread.add(this.hub);
    this.hub.object.onClose(() => inThisThread.delete(this.hub));
  }

  override trySend(value: Input): boolean {
    const parcel = this.wrap(value);
    this.assertOpen();
    // The offer wakes every receiver, and those that it leaves waiting say so again.
    if (!this.isOurTurn() || Atomics.exchange(this.backlog.isWanted, 0, 0) === 0) return false;
    this.attempt(parcel);
    const { id } = this.hub.core.identity;
    for (const { core } of inThisThread) if (core.identity.id === id) core.waker.wakeAll();
    try {
      this.blocking.waitSync(parcel, HAND_OVER);
      return true;
    } catch (error) {
      if (hasCode(error, 'ERR_SHM_TIMEOUT')) return false;
      throw error;
    }
  }

  protected override describe(): string {
    return `a receiver to take a value from ${this.hub.object.label}`;
  }

  protected override hasRoom(): boolean {
    return true;
  }

  protected override attempt(parcel: Parcel): void | Pending {
    if (parcel.position === NONE && super.attempt(parcel) === PENDING) return PENDING;
    this.hub.object.assertUsable();
    this.claims ??= new Claims(this.ownLane().writer.lane);
    if (this.claims.isSettled(parcel.position)) return;
    if (!this.ending.isEnded) return PENDING;
    if (this.cancel(parcel) === PENDING) throw this.ending.refusal();
  }

  protected override cancel(parcel: Parcel): void | Pending {
    if (this.claims === undefined || parcel.position === NONE) return PENDING;
    if (!settle(this.claims, parcel.position)) return;
    parcel.position = NONE;
    return PENDING;
  }
}

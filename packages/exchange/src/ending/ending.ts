import { ShmError } from '@shmkit/native';
import { type Audit, decodeError, encodeError, type Signal } from '@shmkit/pool/internal';
import type { Hub } from '../hub/hub.js';
import { EndingField, EndState, StoredError } from './layout.js';

/** Whether a channel or a stream has been ended for everyone, and how. */
export class Ending {
  readonly writable: Signal;
  private readonly state: Int32Array;
  private readonly errorField: number;

  constructor(private readonly hub: Hub) {
    const { object, memory } = hub;
    this.writable = object.signal(object.body + EndingField.writable);
    this.state = new Int32Array(memory.i32.buffer, object.body + EndingField.state, 1);
    this.errorField = object.body + EndingField.error;
  }

  get isEnded(): boolean {
    return Atomics.load(this.state, 0) !== EndState.open;
  }

  /** Says whether this call was the one that ended it. */
  end(): boolean {
    this.hub.object.assertUsable();
    return this.settle(EndState.ended);
  }

  /** The first error to be stored is the one that counts, so a stored error never changes. */
  fail(error: unknown): boolean {
    const { object, memory } = this.hub;
    const text = encodeError(error);
    const isOurs = object.write(() => {
      if (this.isEnded || memory.ref(this.errorField) !== 0) return false;
      const block = object.allocate(StoredError.text + text.length);
      memory.u32.fill(0, block / 4, (block + StoredError.text) / 4);
      memory.u32[(block + StoredError.byteLength) / 4] = text.length;
      memory.bytes.set(text, block + StoredError.text);
      object.setRef(this.errorField, block);
      return true;
    });
    this.settle(EndState.failed);
    return isOurs && Atomics.load(this.state, 0) === EndState.failed;
  }

  /** What a send gets once it has ended. */
  refusal(): ShmError {
    const message = `The ${this.hub.object.label} has ended, so the value was not sent. To use the name again, remove it with Pool.unlink.`;
    return new ShmError('ERR_SHM_ENDED', message);
  }

  /** What a receiver gets after the last value. */
  outcome(): Error {
    if (Atomics.load(this.state, 0) === EndState.failed) return decodeError(this.errorText());
    const message = `The ${this.hub.object.label} has ended, and has no values left.`;
    return new ShmError('ERR_SHM_ENDED', message);
  }

  audit(audit: Audit): void {
    const state = Atomics.load(this.state, 0);
    const block = this.hub.memory.ref(this.errorField);
    if (block !== 0) audit.reach(block, StoredError.text + Buffer.byteLength(this.errorText()));
    if (state >>> 0 > EndState.failed || (state === EndState.failed && block === 0)) {
      audit.report(`its end has the impossible state ${state}`);
    }
  }

  /** The partner of the load in `isEnded`. */
  private settle(state: number): boolean {
    if (Atomics.compareExchange(this.state, 0, EndState.open, state) !== EndState.open)
      return false;
    this.hub.readable.notify();
    this.writable.notify();
    return true;
  }

  private errorText(): string {
    const { memory } = this.hub;
    const block = memory.ref(this.errorField);
    memory.assertInHeap(block, StoredError.text, 'an error');
    const byteLength = memory.u32[(block + StoredError.byteLength) / 4];
    memory.assertInHeap(block + StoredError.text, byteLength, 'an error');
    return Buffer.from(memory.i32.buffer, block + StoredError.text, byteLength).toString();
  }
}

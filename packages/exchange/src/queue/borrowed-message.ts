import type { BorrowedRecord } from '../frames/frame.js';
import type { InPlace } from '../frames/viewer.js';
import type { Delivery } from './message.js';

/** A record that a consumer has borrowed. Disposing of one that was not acknowledged gives it back. */
export interface BorrowedMessage<T> extends BorrowedRecord<T>, Delivery, Disposable {}

export class HeldInPlace<T> implements BorrowedMessage<T> {
  readonly id: number;
  readonly producerId: string;
  readonly deliveries: number;
  readonly #delivery: Delivery;
  readonly #record: InPlace<T>;
  readonly #isOpen: () => boolean;
  #isHeld = true;

  constructor(delivery: Delivery, record: InPlace<T>, isOpen: () => boolean) {
    this.id = delivery.id;
    this.producerId = delivery.producerId;
    this.deliveries = delivery.deliveries;
    this.#delivery = delivery;
    this.#record = record;
    this.#isOpen = isOpen;
  }

  get bytes(): Uint8Array {
    return this.#record.bytes;
  }

  get value(): T {
    return this.#record.value;
  }

  ack(): void {
    this.#letGo().ack();
  }

  nack(): void {
    this.#letGo().nack();
  }

  [Symbol.dispose](): void {
    if (this.#isHeld && this.#isOpen()) this.nack();
  }

  #letGo(): Delivery {
    this.#isHeld = false;
    this.#record.end();
    return this.#delivery;
  }
}

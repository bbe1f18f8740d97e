import { ShmError } from '@shmkit/native';
import type { ClaimReader } from './claim-reader.js';

/** A record that one consumer holds, until it acknowledges it or gives it back. */
export interface Delivery {
  /** Counts from 1 for each producer. */
  readonly id: number;
  readonly producerId: string;
  /** 1 the first time. More means that an earlier holder may have acted on it. */
  readonly deliveries: number;
  /** Done with it: once this returns, it is never delivered again. Calling it twice is harmless. */
  ack(): void;
  /** Gives it back, to be delivered again to any consumer. */
  nack(): void;
}

/** A delivered record with its decoded value. */
export interface Message<T> extends Delivery {
  readonly value: T;
}

/** In place of the position, once the record is no longer held. */
const ACKED = -1;
const NACKED = -2;

export class HeldRecord<T, V> implements Message<V> {
  readonly value: V;
  readonly id: number;
  readonly producerId: string;
  readonly deliveries: number;
  readonly #reader: ClaimReader<T>;
  #position: number;

  constructor(reader: ClaimReader<T>, position: number, deliveries: number, value: V) {
    this.value = value;
    this.id = position + reader.idOffset;
    this.producerId = reader.producerId;
    this.deliveries = deliveries;
    this.#reader = reader;
    this.#position = position;
  }

  ack(): void {
    const position = this.#position;
    if (position < 0) return assertDone(this.id, position, ACKED);
    this.#reader.ack(position);
    this.#position = ACKED;
  }

  nack(): void {
    this.giveBack(this.deliveries);
  }

  /** It becomes a dead letter when `deliveries` has reached the limit. */
  protected giveBack(deliveries: number): void {
    const position = this.#position;
    if (position < 0) return assertDone(this.id, position, NACKED);
    this.#position = NACKED;
    this.#reader.nack(position, deliveries);
  }
}

function assertDone(id: number, state: number, wanted: number): void {
  if (state === wanted) return;
  const [done, call] = wanted === ACKED ? ['given back', 'ack'] : ['acknowledged', 'nack'];
  throw new ShmError('ERR_SHM_STATE', `Record ${id} was ${done} already: ${call}() is too late.`);
}

import { ShmError } from '@shmkit/native';
import { checkInteger, describeValue } from '@shmkit/native/internal';
import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import {
  coreOf,
  defineKind,
  Handle,
  openObject,
  PENDING,
  type SharedObject,
  type Waitable,
  type Waiter,
} from '@shmkit/pool/internal';
import { checkOpenOptions, type SynchronizerOptions } from '../sync/open.js';
import { Arrivals, type BarrierPass } from './arrivals.js';
import { BODY_BYTES, MAX_PARTIES } from './layout.js';

/** Options of `Barrier.open`. */
export interface BarrierOptions extends SynchronizerOptions {
  /** How many must arrive before all pass, from 1 to 65536. Required to create it. */
  parties?: number;
}

/** One waiting call. */
interface Party {
  arrival?: BarrierPass;
}

function arrivalsOf(object: SharedObject): Arrivals {
  const { parties } = object.settings;
  if (Number.isInteger(parties) && Number(parties) > 0) {
    return new Arrivals(object, Number(parties));
  }
  throw object.memory.corrupt(`${object.label} is for ${describeValue(parties)} parties`);
}

const kind = defineKind({
  name: 'barrier',
  version: 1,
  verify: (object, audit) => arrivalsOf(object).verify(audit),
});

function passage(object: SharedObject, arrivals: Arrivals): Waitable<BarrierPass, Party> {
  const signals = [arrivals.changed];
  return {
    signals: () => signals,
    attempt(party) {
      object.assertUsable();
      const arrival = (party.arrival ??= arrivals.arrive(true));
      return arrival && (arrival.isLeader || arrivals.pass(arrival.round)) ? arrival : PENDING;
    },
    cancel: ({ arrival }) => (arrival && !arrivals.withdraw(arrival.round) ? arrival : PENDING),
    describe() {
      arrivals.seats.clearDead();
      return `${object.label}, at which ${arrivals.count} of ${arrivals.parties} parties had arrived`;
    },
  };
}

/**
 * Holds callers until a number of them have arrived, then lets those pass and starts again. A party
 * that times out, is aborted or dies no longer counts, and the others wait for a replacement.
 */
export class Barrier extends Handle {
  readonly #object: SharedObject;
  readonly #arrivals: Arrivals;
  readonly #waiter: Waiter<BarrierPass, Party>;

  private constructor(name: string, object: SharedObject, mode: WaitMode) {
    super(name, object);
    this.#object = object;
    this.#arrivals = arrivalsOf(object);
    this.#waiter = object.waiter(passage(object, this.#arrivals), mode);
  }

  /** Opens the barrier, or creates it. A `parties` that it was not created with is refused. */
  static open(pool: Pool, name: string, options: BarrierOptions = {}): Barrier {
    const mode = checkOpenOptions('Barrier', options, 'parties');
    const { create, parties } = options;
    if (parties !== undefined) checkInteger('parties', parties, 1, MAX_PARTIES);
    const object = openObject(coreOf(pool), {
      kind,
      name,
      create,
      settings: { parties },
      bodyBytes: () => BODY_BYTES,
      initialize() {
        if (parties !== undefined) return;
        const message = `There is no barrier ${describeValue(name)} yet. Give parties to create it.`;
        throw new ShmError('ERR_SHM_INVALID_ARGUMENT', message);
      },
    });
    return new Barrier(name, object, mode);
  }

  /** How many pass together. */
  get parties(): number {
    return this.#arrivals.parties;
  }

  /** How many live parties are waiting at this moment. */
  get waiting(): number {
    this.#object.assertUsable();
    this.#arrivals.seats.clearDead();
    return this.#arrivals.count;
  }

  /** Passes if all the others are waiting. Otherwise it gives undefined, and has not arrived. */
  tryWait(): BarrierPass | undefined {
    this.#object.assertMayWait();
    return this.#arrivals.arrive(false);
  }

  /** Arrives, and waits for the others. */
  wait(options?: WaitOptions): Promise<BarrierPass> {
    return this.#waiter.wait({}, options);
  }

  /** Arrives, and blocks for the others. Without `timeoutMs` it never gives up. */
  waitSync(options?: SyncWaitOptions): BarrierPass {
    this.#object.assertMayWait();
    return this.#waiter.waitSync({}, options);
  }
}

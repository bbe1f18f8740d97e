import { checkOptions, invalidArgument } from '@shmkit/native/internal';
import type { Pool, WaitMode } from '@shmkit/pool';
import { checkWaitMode, defineKind, type SharedObject } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec, type BoundCodec } from '@shmkit/serialize/internal';
import { BYTES } from '../carrier.js';
import { openSlots } from '../open-slots.js';
import { checkSize, type CreateOption, MAX_SLOTS, type WaitOption } from '../options.js';
import { type Geometry, geometryOf, type SlotNeeds } from './layout.js';
import type { SlotStore } from './slot-store.js';

const MAX_VALUE_BYTES = 2 ** 30;
const OPTION_KEYS = ['capacity', 'value', 'maxBytes', 'create', 'wait'];

/** The options of a `BoundedQueue` or a `Stack`. */
export interface SlotOptions<T, Input = T> extends CreateOption, WaitOption {
  /** The most values it holds. Needed to create. */
  capacity?: number;
  /** The codec of its values. Default: `bytes()`. */
  value?: Codec<T, Input>;
  /** The most bytes in one encoded value. Needed to create, unless the codec has a fixed size. */
  maxBytes?: number;
}

/** What a new handle is made of. */
export interface OpenedStore<T, Input> {
  readonly object: SharedObject;
  readonly store: SlotStore;
  readonly codec: BoundCodec<T, Input>;
  readonly wait: WaitMode;
}

type SlotSizes = { capacity: number; maxBytes: number };

type Opener = <T, Input>(
  pool: Pool,
  name: string,
  options: SlotOptions<T, Input>,
) => OpenedStore<T, Input>;

/** Defines a kind of object that `Store` runs, and gives the function that opens one. */
export function defineStore(
  className: string,
  kindName: string,
  needs: SlotNeeds,
  Store: new (object: SharedObject, geometry: Geometry) => SlotStore,
): Opener {
  const storeOf = (object: SharedObject): SlotStore =>
    new Store(object, geometryOf(needs, object.settings as SlotSizes));
  const kind = defineKind({
    name: kindName,
    version: 1,
    verify: (object, audit) => storeOf(object).verify(audit),
  });

  return <T, Input>(pool: Pool, name: string, options: SlotOptions<T, Input>) => {
    checkOptions(`The options of ${className}.open`, options, OPTION_KEYS);
    const { value = BYTES as unknown as Codec<T, Input>, create } = options;
    const codec = bindCodec(value);
    const wait = checkWaitMode(options.wait);
    const capacity = checkSize('capacity', options.capacity, MAX_SLOTS);
    const maxBytes = checkSize('maxBytes', options.maxBytes, MAX_VALUE_BYTES);
    if (codec.size !== undefined && maxBytes !== undefined) {
      throw invalidArgument('maxBytes', 'left out when the codec has a fixed size', maxBytes);
    }
    const object = openSlots<SlotSizes>(pool, {
      kind,
      name,
      create,
      contents: codec,
      sizes: codec.size === undefined ? { capacity, maxBytes } : { capacity },
      bodyBytes: (sizes) => geometryOf(needs, sizes).bodyBytes,
    });
    return { object, store: storeOf(object), codec, wait };
  };
}

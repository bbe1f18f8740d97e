import { checkInteger } from '@shmkit/native/internal';
import type { PoolOptions, WaitMode } from '@shmkit/pool';
import { POOL_OPTION_KEYS } from '@shmkit/pool/internal';

/** Options that every handle on an exchange takes. */
export interface EndpointOptions extends Omit<PoolOptions, 'size' | 'allocator'> {
  /** How this handle waits. Default `adaptive`. */
  wait?: WaitMode;
}

/** Options of a handle that sends. Each has a lane of its own, which these size. */
export interface SenderOptions extends EndpointOptions {
  /** How many records may be on their way, up to 2^24. Default 4096; fewer for records over 8 KiB. */
  capacity?: number;
  /**
   * How many bytes of variable-size values may be on their way. Memory is taken as it is needed.
   * One larger value at a time is let through beside them. Default 32 MiB.
   */
  capacityBytes?: number;
}

export const ENDPOINT_OPTION_KEYS = [
  ...POOL_OPTION_KEYS.filter((key) => key !== 'size' && key !== 'allocator'),
  'wait',
];
export const SENDER_OPTION_KEYS = [...ENDPOINT_OPTION_KEYS, 'capacity', 'capacityBytes'];

export const MAX_CAPACITY = 2 ** 24;
/** The largest encoded value. */
export const MAX_VALUE_BYTES = 2 ** 30;

const DEFAULT_CAPACITY = 4096;
const MIN_DEFAULT_CAPACITY = 4;
const DEFAULT_CAPACITY_BYTES = 32 * 1024 * 1024;

export interface Capacity {
  readonly records: number;
  readonly bytes: number;
}

export function capacityOf(options: SenderOptions, recordBytes: number | undefined): Capacity {
  const { capacityBytes = DEFAULT_CAPACITY_BYTES } = options;
  checkInteger('capacityBytes', capacityBytes, 1, 2 * MAX_VALUE_BYTES);
  const fitting = Math.max(MIN_DEFAULT_CAPACITY, capacityBytes / (recordBytes ?? 0));
  const { capacity = Math.min(DEFAULT_CAPACITY, 2 ** Math.floor(Math.log2(fitting))) } = options;
  return { records: checkInteger('capacity', capacity, 1, MAX_CAPACITY), bytes: capacityBytes };
}

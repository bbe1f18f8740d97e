export {
  ShmError,
  type ShmErrorCode,
  type SyncWaitOptions,
  type WaitOptions,
} from '@shmkit/native';
export type { AllocatorName } from './file/identity.js';
export type { PoolOptions } from './file/open.js';
export type { ObjectInfo, PoolInfo } from './info.js';
export type { ParticipantInfo } from './participants/participants.js';
export { Pool } from './pool.js';
export type { WaitMode } from './waiting/spin-policy.js';

// For the other shmkit packages. Not public: it may change in any release.
export { checkAsyncWait, checkSyncWait } from '@shmkit/native/internal';
export { POOL_OPTION_KEYS, PoolCore } from './core.js';
export { fence } from './file/fence.js';
export { alignUp, LINE_BYTES, REF_BYTES } from './file/layout.js';
export type { Memory } from './file/memory.js';
export { blockSize } from './heap/layout.js';
export { checkName, type ObjectSettings } from './objects/directory.js';
export { decodeError, encodeError } from './objects/error-text.js';
export { Handle } from './objects/handle.js';
export { type Audit, definedKinds, defineKind, type ObjectKind } from './objects/kinds.js';
export { type ObjectRequest, openObject } from './objects/open-object.js';
export { SharedObject } from './objects/shared-object.js';
export { MAX_PARTICIPANTS, slotOf } from './participants/layout.js';
export type { Participants } from './participants/participants.js';
export { callSynchronous, coreOf } from './pool.js';
export { LockBusy, mayBlockIn, unlessLockBusy } from './transaction/lock-mode.js';
export { verifyPool } from './verify.js';
export { afterTurn, mustYield, paced } from './waiting/pacing.js';
export { PATROL_MS } from './waiting/patrol.js';
export { LazySignal, type Signal, SIGNAL_BYTES } from './waiting/signal.js';
export { checkWaitMode } from './waiting/spin-policy.js';
export { Ticker } from './waiting/ticker.js';
export { PENDING, type Pending, type Waitable } from './waiting/waitable.js';
export { Waiter } from './waiting/waiter.js';
// For the shmkit command.
export { catchUp, type Inspector, type Inspectors } from './inspect/inspector.js';
export { type Leftover, findLeftovers } from './inspect/leftovers.js';
export { PoolObserver } from './inspect/observer.js';
export {
  isPoolFile,
  listPools,
  removePool,
  visitPool,
  type VisitOptions,
} from './inspect/pool-files.js';
export { restorePool } from './inspect/restore.js';
export { type Image, type Snapshot, takeSnapshot } from './inspect/snapshot.js';
export { objectNamed, type ObjectSurvey, surveyObjects, usedBytesOf } from './inspect/survey.js';
export { MAX_NAME_BYTES } from './objects/layout.js';

// For the other shmkit packages. Nothing here is covered by semantic versioning.
export {
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  describeValue,
  invalidArgument,
} from './arguments.js';
export { hasCode } from './errors.js';
export type { FileFormat } from './segment/format.js';
export { fileMode, openFormatted } from './segment/formatted.js';
export { isValidName, resolveDirectory, resolvePath } from './segment/names.js';
export { OPEN_OPTION_KEYS } from './segment/options.js';
export { openWindow } from './segment/window.js';
export { ByteLocks } from './signalling/byte-locks.js';
export { BellPull, Doorbell } from './signalling/doorbell.js';
export { yieldCpu } from './system/binding.js';
export { onExit } from './system/on-exit.js';
export { DRAFT_PREFIX } from './segment/draft.js';
export { countHolders, createWhole, openUnattached, removeUnheld } from './segment/outsider.js';
export { checkAsyncWait, checkDuration, checkSyncWait } from './wait-options.js';

// For the other shmkit packages. Not public: it may change in any release.
export { RawTable } from './hash-table/raw-table.js';
export { mapKind } from './map/kind.js';
export { setKind } from './set/kind.js';
export { RawSequence } from './raw/raw-sequence.js';
export { structureInspectors } from './inspect/inspectors.js';

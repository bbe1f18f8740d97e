import type { Inspector, Inspectors } from '@shmkit/pool/internal';
import { Body as DequeBody } from '../deque/layout.js';
import { Table } from '../hash-table/layout.js';
import { Vector } from '../int-vector/layout.js';
import { Body as PriorityBody } from '../priority-queue/layout.js';
import { Head } from '../radix/layout.js';
import {
  cellInspector,
  objectPoolInspector,
  recordArrayInspector,
  ringInspector,
} from './records.js';
import { queueInspector, stackInspector } from './slot-stores.js';
import {
  barrierInspector,
  conditionInspector,
  futureInspector,
  lazyInspector,
  mutexInspector,
  rwLockInspector,
  semaphoreInspector,
} from './synchronisation.js';

function sized(type: 'u32' | 'f64', offset: number): Inspector {
  return {
    summarize: ({ memory, body }) => ({
      state: { size: memory[type][(body + offset) / memory[type].BYTES_PER_ELEMENT] },
    }),
  };
}

/** Every kind of this package. A kind whose words change without the lock needs a `capture` here. */
export const structureInspectors: Inspectors = new Map([
  ['map', sized('u32', Table.size)],
  ['set', sized('u32', Table.size)],
  ['prefix-tree', sized('f64', Head.leafCount)],
  ['deque', sized('f64', DequeBody.size)],
  ['priority-queue', sized('f64', PriorityBody.tree + Head.leafCount)],
  ['int-vector', sized('u32', Vector.length)],
  ['number-array', {}],
  ['record-array', recordArrayInspector],
  ['object-pool', objectPoolInspector],
  ['cell', cellInspector],
  ['ring', ringInspector],
  ['bounded-queue', queueInspector],
  ['stack', stackInspector],
  ['mutex', mutexInspector],
  ['rw-lock', rwLockInspector],
  ['condition', conditionInspector],
  ['semaphore', semaphoreInspector],
  ['barrier', barrierInspector],
  ['future', futureInspector],
  ['lazy', lazyInspector],
]);

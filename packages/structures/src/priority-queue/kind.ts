import { defineKind } from '@shmkit/pool/internal';
import { Leaf } from '../radix/layout.js';
import { keyBytesOf, sharedBytes, valueBytesOf } from '../radix/leaves.js';
import { verifyTree } from '../radix/verify.js';
import { Body } from './layout.js';
import { type PriorityType, readPriority, readTicket, sortKey } from './sort-key.js';

export const priorityQueueKind = defineKind({
  name: 'priority-queue',
  version: 1,
  verify(object, audit) {
    const { memory, body } = object;
    const type = object.settings.priority as PriorityType;
    const nextTicket = memory.f64[(body + Body.nextTicket) / 8];
    let valueBytes = 0;
    verifyTree(object, body + Body.tree, audit, (leaf) => {
      const keyBytes = keyBytesOf(memory, leaf);
      const ticket = readTicket(type, memory.view, leaf + Leaf.key, keyBytes);
      if (!(ticket < nextTicket)) audit.report(`the ticket of the leaf at ${leaf} was never given`);
      sortKey.setPriority(type, readPriority(type, memory.bytes, leaf + Leaf.key, keyBytes));
      sortKey.setTicket(ticket);
      const shared = sharedBytes(memory, leaf, sortKey.bytes, 0, sortKey.byteLength);
      if (shared !== keyBytes || shared !== sortKey.byteLength) {
        audit.report(`the priority of the leaf at ${leaf} is malformed`);
      }
      valueBytes += valueBytesOf(memory, leaf);
    });
    const counted = memory.f64[(body + Body.valueBytes) / 8];
    if (counted !== valueBytes) {
      audit.report(`it counts ${counted} bytes of values but has ${valueBytes}`);
    }
  },
});

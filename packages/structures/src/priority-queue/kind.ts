import { defineKind } from '@shmkit/pool/internal';
import { Leaf } from '../radix/layout.js';
import { keyBytesOf, sharedBytes, valueBytesOf } from '../radix/leaves.js';
import { verifyTree } from '../radix/verify.js';
import { Body } from './layout.js';
import { RankedItems } from './ranked-items.js';
import { readTicket, sortKey } from './sort-key.js';

export const priorityQueueKind = defineKind({
  name: 'priority-queue',
  version: 1,
  verify(object, audit) {
    const { memory } = object;
    const items = new RankedItems(object);
    let valueBytes = 0;
    verifyTree(object, object.body + Body.tree, audit, (leaf) => {
      const keyBytes = keyBytesOf(memory, leaf);
      const ticket = readTicket(items.type, memory.view, leaf + Leaf.key, keyBytes);
      if (!(ticket < items.nextTicket))
        audit.report(`the ticket of the leaf at ${leaf} was never given`);
      // A sound key is what its own priority and ticket are written as.
      sortKey.setPriority(items.type, items.priorityOf(leaf));
      sortKey.setTicket(ticket);
      const shared = sharedBytes(memory, leaf, sortKey.bytes, 0, sortKey.byteLength);
      if (shared !== keyBytes || shared !== sortKey.byteLength) {
        audit.report(`the priority of the leaf at ${leaf} is malformed`);
      }
      valueBytes += valueBytesOf(memory, leaf);
    });
    if (valueBytes !== items.valueBytes) {
      audit.report(`it counts ${items.valueBytes} bytes of values but has ${valueBytes}`);
    }
  },
});

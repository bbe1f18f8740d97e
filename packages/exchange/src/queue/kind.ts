import { defineKind } from '@shmkit/pool/internal';
import { Hub } from '../hub/hub.js';
import { auditLanes } from '../lanes/lane-list.js';
import { Claims } from './claims.js';
import { auditDeadLetters } from './dead-letters.js';
import { settled } from './layout.js';
import { auditSources } from './sources.js';

export const exchangeKind = defineKind({
  name: 'exchange',
  version: 1,
  lockFree: true,
  verify(object, audit) {
    const hub = new Hub(object);
    const lanes = auditLanes(hub, audit);
    auditSources(hub, lanes, audit);
    auditDeadLetters(hub, audit);
    for (const lane of lanes) {
      const claims = new Claims(lane);
      const [first, end] = claims.window();
      for (let position = first; position < end; position++) {
        const word = claims.at(position);
        if (word === settled(position) || claims.isOpen(position, word)) continue;
        if (claims.isSettled(position)) continue; // The lane has gone round meanwhile.
        audit.report(`record ${position + lane.idOffset} has the impossible claim ${word}`);
        break;
      }
    }
  },
});

import { defineKind } from '@shmkit/pool/internal';
import { Ending } from '../ending/ending.js';
import { Hub } from '../hub/hub.js';
import { auditLanes } from '../lanes/lane-list.js';
import { Claims } from '../queue/claims.js';

export const channelKind = defineKind({
  name: 'channel',
  version: 1,
  lockFree: true,
  verify(object, audit) {
    const hub = new Hub(object);
    new Ending(hub).audit(audit);
    for (const lane of auditLanes(hub, audit)) {
      const claims = new Claims(lane);
      const [first, end] = claims.window();
      for (let position = first; position < end; position++) {
        const word = claims.at(position);
        if (word === claims.waiting(position) || claims.isSettled(position)) continue;
        audit.report(`the lane at ${lane.block} has the impossible claim ${word}`);
        break;
      }
    }
  },
});

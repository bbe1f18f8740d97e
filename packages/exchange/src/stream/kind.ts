import { defineKind } from '@shmkit/pool/internal';
import { auditBroadcast } from '../broadcast/kind.js';
import { Ending } from '../ending/ending.js';
import { Hub } from '../hub/hub.js';

export const streamKind = defineKind({
  name: 'stream',
  version: 1,
  lockFree: true,
  verify(object, audit) {
    const hub = new Hub(object);
    auditBroadcast(hub, audit);
    new Ending(hub).audit(audit);
  },
});

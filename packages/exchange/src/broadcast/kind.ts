import { type Audit, defineKind } from '@shmkit/pool/internal';
import { Hub } from '../hub/hub.js';
import { auditLanes } from '../lanes/lane-list.js';
import { CURSORS_BYTES } from './layout.js';

export function auditBroadcast(hub: Hub, audit: Audit): void {
  for (const lane of auditLanes(hub, audit)) {
    const history = lane.setting('history');
    if (lane.state.byteLength !== CURSORS_BYTES || history < 0 || history >= lane.capacity) {
      audit.report(`the lane at ${lane.block} has impossible settings`);
    }
  }
}

export const broadcastKind = defineKind({
  name: 'broadcast',
  version: 1,
  lockFree: true,
  verify: (object, audit) => auditBroadcast(new Hub(object), audit),
});

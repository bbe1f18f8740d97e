import { PENDING, type Waiter } from '@shmkit/pool/internal';
import type { Hub } from './hub.js';
import { Role } from './layout.js';

/** Waits until the given number of readers are alive. */
export function readerWaiter(hub: Hub, noun: string): Waiter<void, number> {
  return hub.waiter({
    describe: (count) => `${count} ${noun}${count === 1 ? '' : 's'} of ${hub.object.label}`,
    attempt: (count) => (hub.countLive(Role.reader) >= count ? undefined : PENDING),
    signals: () => [hub.joined],
  });
}

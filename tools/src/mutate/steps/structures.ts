import { type RecoveryStep, stepsOf } from '../step.js';

export const structures: RecoveryStep[] = stepsOf('structures', {
  'free the lock of a dead holder': {
    file: 'sync/lock-word',
    change: ['!probe || this.participants.isAlive(holder)', 'true'],
    test: ['packages/structures/test/sync/lock-contract.test.js', 'Mutex.*terminated worker'],
  },
  'report ownerDied': {
    file: 'sync/lock-word',
    change: ['this.replace(word, OWNER_DIED);', 'this.replace(word, 0);'],
    test: ['packages/structures/test/sync/lock-contract.test.js', 'Mutex.*paused holder keeps'],
  },
  'pass over a dead long waiter': {
    file: 'sync/turns',
    change: ['!request.probe || this.participants.isAlive(heir)', 'true'],
    test: ['packages/structures/test/sync/rw-lock.test.js', 'dead waiting writer'],
  },
  'confirm the change of a dead seat': {
    file: 'sync/tally',
    change: ['this.confirm(seat, changes); return common;', 'return common;'],
    test: ['packages/structures/test/sync/stops.test.js', 'Semaphore'],
  },
  'clear dead seats when all are taken': {
    file: 'sync/seats',
    change: ['this.clearDead(); if (this.findSeat())', 'if (this.findSeat())'],
    test: ['packages/structures/test/sync/rw-lock.test.js', '1024 dead'],
  },
  'clear dead readers': {
    file: 'rw-lock/shared-lock',
    change: ['this.readers.clearDead();', ''],
    test: ['packages/structures/test/sync/rw-lock.test.js', 'paused reader is named'],
  },
  'return the permits of the dead': {
    file: 'semaphore/permits',
    change: ['(seat) => this.recover(seat)', '() => {}'],
    test: ['packages/structures/test/sync/semaphore.test.js', 'dead holder'],
  },
  'look for dead holders of permits': {
    file: 'semaphore/permits',
    change: ['this.seats.clearDead();', ';'],
    test: ['packages/structures/test/sync/semaphore.test.js', 'dead holder'],
  },
  'withdraw a dead party': {
    file: 'barrier/arrivals',
    change: ['(seat) => this.withdrawAll(seat)', '() => {}'],
    test: ['packages/structures/test/sync/barrier.test.js', 'a dead one does not'],
  },
  'look for dead parties before passing': {
    file: 'barrier/arrivals',
    change: ['!seats.clearDead()', 'false'],
    test: ['packages/structures/test/sync/barrier.test.js', 'a dead one does not'],
  },
  'pass over a dead sleeper': {
    file: 'condition/sleepers',
    change: ['|| !seats.clearIfDead(seat)', ''],
    test: ['packages/structures/test/sync/condition.test.js', 'passed over'],
  },
  'pass on the notification of a dead sleeper': {
    file: 'condition/sleepers',
    change: ['(seat) => this.passOn(seat)', '() => {}'],
    test: ['packages/structures/test/sync/condition.test.js', 'passes it on'],
  },
  'wake sleepers when the holder dies': {
    file: 'condition/condition',
    change: ['lock.word.deaths !== deaths', 'false'],
    test: ['packages/structures/test/sync/condition.test.js', 'dies without notifying'],
  },
  'report a dead promiser': {
    file: 'future/future',
    change: ["isGone ? 'abandoned' : 'pending'", "'pending'"],
    test: ['packages/structures/test/sync/future.test.js', 'promiser dies'],
  },
  'replace a dead computer of a lazy value': {
    file: 'sync/lock-word',
    change: ['!probe || this.participants.isAlive(holder)', 'true'],
    test: ['packages/structures/test/sync/lazy.test.js', 'a dead one is replaced'],
  },
  'reclaim the slot of a dead pusher': {
    file: 'fixed-slot/slots/slot-store',
    change: ['!this.deaths.isDead(holder)', 'true'],
    test: ['packages/structures/test/fixed-slot/collections.test.js', 'come back at their death'],
  },
  'take over the record of a dead writer': {
    file: 'fixed-slot/writer-locks',
    change: ['this.deaths.isDead(holder)', 'false'],
    test: ['packages/structures/test/fixed-slot/stops.test.js', 'set of a record'],
  },
  'stop trusting that an owner lives': {
    file: 'fixed-slot/owners',
    change: ['this.alive.clear();', ';'],
    test: [
      'packages/structures/test/fixed-slot/processes.test.js',
      'paused holder keeps its objects',
    ],
  },
  'take back the objects of the dead': {
    file: 'object-pool/holders',
    change: ['this.sweeps.isDueNow()', 'false'],
    test: [
      'packages/structures/test/fixed-slot/processes.test.js',
      'paused holder keeps its objects',
    ],
  },
  'take over the end of a ring': {
    file: 'ring/role',
    change: ['!participants.isAlive(seen)', 'false'],
    test: ['packages/structures/test/fixed-slot/processes.test.js', 'a successor'],
  },
});

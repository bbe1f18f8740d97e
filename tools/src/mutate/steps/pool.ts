import { type RecoveryStep, stepsOf } from '../step.js';

export const pool: RecoveryStep[] = stepsOf('pool', {
  'roll back a dead holder': {
    file: 'transaction/transactor',
    change: [
      'this.memory.refresh(); this.rollBack();',
      'this.memory.refresh(); this.journal.clear();',
    ],
    test: ['tools/test/pool-stops.test.js', 'commit changes to two'],
  },
  'follow growth before rolling back': {
    file: 'transaction/transactor',
    change: ['this.memory.refresh(); this.rollBack();', 'this.rollBack();'],
    test: ['tools/test/pool-stops.test.js', 'grow the pool under'],
  },
  'roll back after a throw': {
    file: 'transaction/transactor',
    change: [
      'this.frees.length = 0; this.journal.undoAll();',
      'this.frees.length = 0; this.journal.clear();',
    ],
    test: ['packages/pool/test/transactions.test.js', 'cannot be part|closing a pool'],
  },
  'roll back a nested transaction': {
    file: 'transaction/transactor',
    change: ['this.journal.undoTo(mark);', ';'],
    test: ['packages/pool/test/transactions.test.js', 'nested'],
  },
  'close the versions of a dead holder': {
    file: 'transaction/transactor',
    change: ['this.memory.sync(); this.tidy();', 'this.memory.sync(); this.collector.collect();'],
    test: ['packages/pool/test/recovery.test.js', 'left odd'],
  },
  'collect for a dead holder': {
    file: 'transaction/transactor',
    change: ['this.memory.sync(); this.tidy();', 'this.memory.sync(); closeVersions(this.memory);'],
    test: ['tools/test/pool-stops.test.js', 'leave many frees|are deleted with'],
  },
  'let a reader recover through the lock': {
    file: 'objects/shared-object',
    change: ['return this.write(look, a, b);', 'return look(a, b);'],
    test: ['tools/test/pool-stops.test.js', 'recovered by a reader'],
  },
  'take the lock over': {
    file: 'transaction/write-lock',
    change: ['holder === self || !this.participants.isAlive(holder)', 'false'],
    test: ['packages/pool/test/transactions.test.js', 'terminated worker'],
  },
  'leave the lock with a paused holder': {
    file: 'transaction/write-lock',
    change: ['holder === self || !this.participants.isAlive(holder)', 'true'],
    test: ['packages/pool/test/transactions.test.js', 'paused holder'],
  },
  'pass over a dead heir of the lock': {
    file: 'transaction/write-lock',
    change: ['lockMode.mayBlock && nowMs < graceEndMs', 'lockMode.mayBlock'],
    test: ['packages/pool/test/recovery.test.js', 'dead heir'],
  },
  'tell a successor from the dead': {
    file: 'participants/participants',
    change: ['nextOwner(slot, this.predecessor)', 'nextOwner(slot, 0)'],
    test: ['packages/pool/test/transactions.test.js', 'successor'],
  },
  'free a deleted object that the dead had open': {
    file: 'objects/attachments',
    change: ['this.participants.isAlive(owner)', 'true'],
    test: ['packages/pool/test/objects.test.js', 'deleted object'],
  },
  'forget what a predecessor had open': {
    file: 'objects/attachments',
    change: ['return true; this.clearOwnBit(root);', 'return true;'],
    test: ['packages/pool/test/recovery.test.js', 'objects in use'],
  },
  'remove the doorbell of a predecessor': {
    file: 'waiting/waker',
    change: ['participants.predecessor !== 0', 'false'],
    test: ['packages/pool/test/recovery.test.js', 'doorbell'],
  },
  'patrol for promises': {
    file: 'waiting/patrol',
    change: ['member.patrol();', ';'],
    test: ['packages/exchange/test/kills.test.js', 'receive$|receive\\b'],
  },
  'patrol for blocking calls': {
    file: 'waiting/waiter',
    change: ['const patrol = nowMs >= patrolAtMs;', 'const patrol = false;'],
    test: ['tools/test/field-failures/crashes.test.js', 'already blocked'],
  },
});

import { defineKind, type ObjectKind } from '@shmkit/pool/internal';
import { verifyTable } from '../hash-table/verify.js';

export const setKind: ObjectKind = defineKind({
  name: 'set',
  version: 1,
  verify: (object, audit) => verifyTable(object, audit, { hasValues: false }),
});

import { defineKind, type ObjectKind } from '@shmkit/pool/internal';
import { verifyTable } from '../hash-table/verify.js';

export const mapKind: ObjectKind = defineKind({
  name: 'map',
  version: 1,
  verify: (object, audit) => verifyTable(object, audit, { hasValues: true }),
});

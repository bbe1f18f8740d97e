import { defineKind } from '@shmkit/pool/internal';
import { verifyTree } from '../radix/verify.js';

/** Its body is the head of a radix tree, and its setting `key` says what the keys are. */
export const prefixTreeKind = defineKind({
  name: 'prefix-tree',
  version: 1,
  verify: (object, audit) => verifyTree(object, object.body, audit),
});

import { isUtf8 } from 'node:buffer';
import { defineKind } from '@shmkit/pool/internal';
import { Leaf } from '../radix/layout.js';
import { keyBytesOf } from '../radix/leaves.js';
import { verifyTree } from '../radix/verify.js';

export const TREE_KEY_TYPES = ['string', 'binary'] as const;

/** Its body is the head of a radix tree, and its setting `key` says what the keys are. */
export const prefixTreeKind = defineKind({
  name: 'prefix-tree',
  version: 1,
  verify(object, audit) {
    const { memory } = object;
    verifyTree(object, object.body, audit, (leaf) => {
      if (object.settings.key !== 'string') return;
      const key = new Uint8Array(memory.bytes.buffer, leaf + Leaf.key, keyBytesOf(memory, leaf));
      if (!isUtf8(key)) audit.report(`the key of the leaf at ${leaf} is not UTF-8`);
    });
  },
});

import { REF_BYTES } from '@shmkit/pool/internal';
import { Entry, Table } from './layout.js';

/**
 * The layout in words of four bytes. Destructure it at the top of a module: the engine folds a
 * module's private constants, and looks an import up at every use.
 */
export const Word = {
  SIZE: Table.size / 4,
  BUCKET_COUNT: Table.bucketCount / 4,
  PAGES: Table.pages / 4,
  NEXT: Entry.next / 4,
  HASH: Entry.hash / 4,
  SHAPE: Entry.shape / 4,
  VALUE_BYTES: Entry.valueBytes / 4,
  KEY: Entry.key / 4,
  REF_WORDS: REF_BYTES / 4,
} as const;

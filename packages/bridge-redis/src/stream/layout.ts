/**
 * What a bridge keeps in Redis, for the stream S:
 *
 *   S           entries, each a run of records that one producer sent in a row, in one layout
 *   S:layouts   a hash from digest to layout; trimming never touches it
 *   S:dead:G    what the group G set aside: `reason`, `entry` (the id it had), then its own fields
 */
export const Field = {
  format: 'shmkit', // FORMAT
  layout: 'layout', // the layout's digest
  producer: 'producer', // the producer's id, in UTF-8
  firstId: 'id', // the first record's id, in decimal
  records: 'records', // for each record, its length as a little-endian u32, then its bytes
  /** Only on an entry that was requeued: other groups have had it, and pass over it. */
  group: 'group',
} as const;

export const DeadField = { reason: 'reason', entry: 'entry', packed: 'fields' } as const;

export const FORMAT = '1';
export const LENGTH_BYTES = 4;
export const MAX_ENTRY_RECORDS = 4096;
/** The hexadecimal digits of a layout's SHA-256 that make its digest. */
export const DIGEST_DIGITS = 32;

export function layoutsKey(stream: string): string {
  return `${stream}:layouts`;
}

export function deadKey(stream: string, group: string): string {
  return `${stream}:dead:${group}`;
}

/** Each names a folder here whose suite.ts exports `suite`. They run in this order. */
// prettier-ignore
export const suiteNames: string[] = [
  'exchange',
  'broadcast',
  'serialize',
  'maps',
  'prefix-tree',
  'allocators',
  'bridge',
  'fixed-slot',
  'sync',
];

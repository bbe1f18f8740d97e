// What one operation may ask of the journal's first chunk, which is there even in a full pool.

/** A value up to this size is overwritten where it lies. */
export const MAX_IN_PLACE_BYTES = 8192;
/** Up to this many blocks are freed one by one. */
export const MAX_FREED_SINGLY = 256;

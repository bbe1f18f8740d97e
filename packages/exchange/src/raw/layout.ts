/**
 * A relayed lane carries records that were first sent elsewhere. Its values are of variable size,
 * and each is followed, from the next multiple of 8, by its origin. Descriptors leave the origin out.
 */
export const OriginField = {
  id: 0, // f64
  nameBytes: 8, // u32
  /** The first producer's id, as UTF-8. */
  name: 16,
} as const;

/** The most bytes one fixed-size record may take. */
export const MAX_RECORD_BYTES = 64 * 1024 * 1024;

/** How deep objects, arrays, tuples and unions may nest in a record. */
export const MAX_RECORD_DEPTH = 32;

/** The most parts (fields, items and their wrappers) that one record schema may have. */
export const MAX_SCHEMA_PARTS = 10_000;

/** The most bytes in a layout string. */
export const MAX_LAYOUT_BYTES = 256 * 1024;

/** The highest `version` of a record. */
export const MAX_VERSION = 2 ** 31 - 1;

/** How deep arrays, objects, maps and sets may nest in a msgpack value. */
export const MAX_MSGPACK_DEPTH = 256;

/** The most values, counted at every depth, in one msgpack value. A typed array counts as one. */
export const MAX_MSGPACK_VALUES = 2 ** 24;

/** The most bytes of strings and binary data in one msgpack value. */
export const MAX_MSGPACK_BYTES = 1024 * 1024 * 1024;

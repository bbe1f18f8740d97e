// A segment has no header. What its handles share lives in the kernel's record of the file.
//
// Locks, on offsets far past any data:
//
//   2^50 + index         one byte for each ByteLocks index, exclusive
//   2^51 .. 2^52 - 1     attachment: each handle shares one byte chosen at random, and whoever
//                        removes a last-close file takes the whole range exclusively
//
// Mode: the sticky bit, which Linux ignores on a regular file, marks a last-close file.

export const BYTE_LOCKS_START = 2 ** 50;
export const MAX_BYTE_LOCK_INDEX = 2 ** 31;

export const ATTACH_START = 2 ** 51;
export const ATTACH_LENGTH = 2 ** 51;

export const LAST_CLOSE_MODE_BIT = 0o1000;

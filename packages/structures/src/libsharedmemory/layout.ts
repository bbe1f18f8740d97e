// The version 2 wire formats of libsharedmemory. Every field is little-endian.
//
// Stream                               Queue
//    0  flags u8, 3 bytes of padding      0  writeIndex
//    4  revision                          4  readIndex
//    8  ack                               8  capacity
//   12  size of the data in bytes        12  count
//   16  lock                             16  maxMessageSize
//   20  data                             20  producerLock
//                                        24  consumerLock
//                                        28  slots, unaligned: length u32, maxMessageSize bytes

/** Indexes of the stream's 32-bit words. */
export const StreamWord = { flags: 0, revision: 1, ack: 2, size: 3, lock: 4 } as const;
export const STREAM_HEADER_BYTES = 20;

/** Flips with each write. */
export const CHANGED_FLAG = 1;
export const StreamType = { none: 0, string: 2, float: 4, double: 8 } as const;

/** Indexes of the queue's 32-bit words. */
export const QueueWord = {
  writeIndex: 0,
  readIndex: 1,
  capacity: 2,
  count: 3,
  maxMessageSize: 4,
  producerLock: 5,
  consumerLock: 6,
} as const;
export const QUEUE_HEADER_BYTES = 28;
export const SLOT_LENGTH_BYTES = 4;

export const MAX_U32 = 2 ** 32 - 1;

/** Where slot `index` starts. For `index` equal to the capacity, the size of the file. */
export function slotOffset(index: number, maxMessageSize: number): number {
  return QUEUE_HEADER_BYTES + index * (SLOT_LENGTH_BYTES + maxMessageSize);
}

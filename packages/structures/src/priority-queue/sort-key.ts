import { types } from 'node:util';
import { ShmError } from '@shmkit/native';
import { invalidArgument } from '@shmkit/native/internal';
import { MAX_LEAF_KEY_BYTES } from '../radix/layout.js';
import { AFTER_ZERO, END_BYTES, MAX_PRIORITY_BYTES, NUMBER_BYTES, TICKET_BYTES } from './layout.js';

export const PRIORITY_TYPES = ['number', 'string', 'binary'] as const;

/** What a priority queue is ordered by. Strings are ordered by their UTF-8 bytes. */
export type PriorityType = (typeof PRIORITY_TYPES)[number];

export type Priority = number | string | Uint8Array;

const LONE_SURROGATE = /\p{Cs}/u;
const SIGN = 0x80000000;
const HIGH_WORD = 2 ** 32;

const bytes = Buffer.alloc(MAX_LEAF_KEY_BYTES);
const view = new DataView(bytes.buffer);
const float = new DataView(new ArrayBuffer(NUMBER_BYTES));

class SortKey {
  /** The key is the first `byteLength` of these. */
  readonly bytes: Uint8Array = bytes;
  byteLength = 0;
  private ticketOffset = 0;

  setPriority(type: PriorityType, priority: unknown): void {
    this.ticketOffset = type === 'number' ? writeNumber(priority) : writeBytes(type, priority);
    this.byteLength = this.ticketOffset + TICKET_BYTES;
    if (Object.is(priority, -0)) bytes[this.byteLength++] = 0;
  }

  setTicket(ticket: number): void {
    view.setUint32(this.ticketOffset, ticket / HIGH_WORD);
    view.setUint32(this.ticketOffset + 4, ticket >>> 0);
  }
}

/** The key of the push under way, shared by this thread. Set it after the last call into users' code. */
export const sortKey = new SortKey();

function writeNumber(priority: unknown): number {
  if (typeof priority !== 'number' || Number.isNaN(priority)) {
    throw invalidArgument('The priority', 'a number other than NaN', priority);
  }
  view.setFloat64(0, priority + 0);
  const flip = priority < 0 ? -1 : 0;
  view.setInt32(0, view.getInt32(0) ^ (flip | SIGN));
  view.setInt32(4, view.getInt32(4) ^ flip);
  return NUMBER_BYTES;
}

function writeBytes(type: 'string' | 'binary', priority: unknown): number {
  const isText = typeof priority === 'string';
  if (type === 'string' ? !isText : !types.isUint8Array(priority)) {
    throw invalidArgument(
      'The priority',
      type === 'string' ? 'a string' : 'a Uint8Array',
      priority,
    );
  }
  const byteLength = Buffer.byteLength(priority as string | Uint8Array);
  if (byteLength > MAX_PRIORITY_BYTES) {
    throw new ShmError(
      'ERR_SHM_LIMIT',
      `The priority has ${byteLength} bytes, and the limit is ${MAX_PRIORITY_BYTES}. Move the rest into the value.`,
    );
  }
  if (isText && LONE_SURROGATE.test(priority)) {
    throw invalidArgument('The priority', 'text with no lone surrogate', priority);
  }
  const source = isText ? Buffer.from(priority) : (priority as Uint8Array);
  let end = 0;
  for (let at = 0; at < byteLength; at++) {
    if ((bytes[end++] = source[at]) === 0) bytes[end++] = AFTER_ZERO;
  }
  view.setUint16(end, 0);
  return end + END_BYTES;
}

/** The priority in the key at `offset`. Any bytes give some priority. */
export function readPriority(
  type: PriorityType,
  source: Uint8Array,
  offset: number,
  byteLength: number,
): Priority {
  if (type === 'number') {
    if (byteLength > NUMBER_BYTES + TICKET_BYTES) return -0;
    for (let at = 0; at < NUMBER_BYTES; at++) float.setUint8(at, source[offset + at]);
    const flip = float.getInt32(0) < 0 ? 0 : -1;
    float.setInt32(0, float.getInt32(0) ^ (flip | SIGN));
    float.setInt32(4, float.getInt32(4) ^ flip);
    return float.getFloat64(0);
  }
  let count = 0;
  for (let at = 0; at < byteLength - END_BYTES - TICKET_BYTES; at++) {
    if ((bytes[count++] = source[offset + at]) === 0) at++;
  }
  return type === 'string'
    ? bytes.toString('utf8', 0, count)
    : new Uint8Array(bytes.buffer.slice(0, count));
}

/** The ticket in the key at `offset`. */
export function readTicket(
  type: PriorityType,
  source: DataView,
  offset: number,
  byteLength: number,
): number {
  const at = offset + (type === 'number' ? NUMBER_BYTES : byteLength - TICKET_BYTES);
  return source.getUint32(at) * HIGH_WORD + source.getUint32(at + 4);
}

import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { checkName, describeValue, type RecordRun } from '@shmkit/exchange/internal';
import type { Argument } from '../redis/link.js';
import { DIGEST_DIGITS, Field, FORMAT, LENGTH_BYTES, MAX_ENTRY_RECORDS } from './layout.js';

/** The content of one entry. */
export interface Parcel extends RecordRun {
  readonly digest: string;
}

/** An entry as Redis gives it: its id, and names and values in turn, or null once it is deleted. */
export type StoredEntry = [id: Buffer, fields: Buffer[] | null];

export function digestOf(layout: string): string {
  return createHash('sha256').update(layout).digest('hex').slice(0, DIGEST_DIGITS);
}

export function packRecords(records: readonly Uint8Array[]): Buffer {
  const packed = Buffer.allocUnsafe(
    records.reduce((sum, bytes) => sum + LENGTH_BYTES + bytes.length, 0),
  );
  let offset = 0;
  for (const bytes of records) offset = packRecord(bytes, packed, offset);
  return packed;
}

/** Gives the offset after it. */
export function packRecord(bytes: Uint8Array, packed: Buffer, offset: number): number {
  packed.set(bytes, packed.writeUInt32LE(bytes.length, offset));
  return offset + LENGTH_BYTES + bytes.length;
}

export function fieldsOf({ digest, producerId, firstId, records }: Parcel): Argument[] {
  // prettier-ignore
  return [
    Field.format, FORMAT,
    Field.layout, digest,
    Field.producer, producerId,
    Field.firstId, String(firstId),
    Field.records, packRecords(records),
  ];
}

export function findField(fields: readonly Buffer[], name: string): Buffer | undefined {
  for (let index = 0; index < fields.length; index += 2) {
    const found = fields[index];
    if (found.length === name.length && found.toString('latin1') === name) return fields[index + 1];
  }
  return undefined;
}

/** Views of `packed`. */
function unpackRecords(packed: Buffer): Uint8Array[] {
  const { buffer, byteOffset, length } = packed;
  const records: Uint8Array[] = [];
  for (let offset = 0; offset < length;) {
    const start = offset + LENGTH_BYTES;
    offset = start > length ? Infinity : start + packed.readUInt32LE(offset);
    if (offset > length) throw new Error(`Its record number ${records.length + 1} is cut short.`);
    if (records.length === MAX_ENTRY_RECORDS) {
      throw new Error(`It has more than ${MAX_ENTRY_RECORDS} records.`);
    }
    records.push(new Uint8Array(buffer, byteOffset + start, offset - start));
  }
  if (records.length === 0) throw new Error('It has no records.');
  return records;
}

/** Throws the reason why these fields are not an entry of ours. */
export function parseEntry(fields: readonly Buffer[]): Parcel {
  const bytesOf = (name: string): Buffer => {
    const value = findField(fields, name);
    if (value === undefined) throw new Error(`It has no field "${name}": no bridge wrote it.`);
    return value;
  };
  const textOf = (name: string): string => {
    const value = bytesOf(name);
    if (isUtf8(value)) return value.toString();
    throw new Error(`Its field "${name}" is not UTF-8.`);
  };
  const format = textOf(Field.format);
  if (format !== FORMAT) {
    throw new Error(`Its format is ${describeValue(format)}, and this bridge reads "${FORMAT}".`);
  }
  const records = unpackRecords(bytesOf(Field.records));
  const digits = textOf(Field.firstId);
  const firstId = Number(digits);
  if (!/^[1-9]\d{0,15}$/.test(digits) || firstId > Number.MAX_SAFE_INTEGER - records.length + 1) {
    throw new Error(`Its ids, from ${describeValue(digits)}, do not lie between 1 and 2^53 - 1.`);
  }
  const producerId = checkName('Its producer', textOf(Field.producer));
  return { digest: textOf(Field.layout), producerId, firstId, records };
}

export function sliceParcel(parcel: Parcel, start: number, end: number): Parcel {
  if (start === 0 && end === parcel.records.length) return parcel;
  return { ...parcel, firstId: parcel.firstId + start, records: parcel.records.slice(start, end) };
}

/** Cuts a parcel wherever the verdict changes from one record to the next. */
export function splitParcel<V>(parcel: Parcel, verdicts: readonly V[]): [Parcel, V][] {
  const parts: [Parcel, V][] = [];
  for (let start = 0, end = 1; end <= verdicts.length; end++) {
    if (end < verdicts.length && verdicts[end] === verdicts[start]) continue;
    parts.push([sliceParcel(parcel, start, end), verdicts[start]]);
    start = end;
  }
  return parts;
}

export function describeRun({ producerId, firstId, records }: RecordRun): string {
  const lastId = firstId + records.length - 1;
  const ids = lastId === firstId ? `record ${firstId}` : `records ${firstId} to ${lastId}`;
  return `${ids} of producer ${describeValue(producerId)}`;
}

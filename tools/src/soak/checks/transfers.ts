import { fail } from 'node:assert/strict';
import { makerOf } from '../items.js';
import { type Entry, Note } from '../ledger.js';

/** Who died between the note `begins` and one of `ends`, with the value that each had announced. */
export function cutShort(
  entries: readonly Entry[],
  begins: Note,
  ...ends: Note[]
): Map<number, number> {
  const open = new Map<number, number>();
  for (const { actor, note, value } of entries) {
    if (note === begins) open.set(actor, value);
    else if (ends.includes(note)) open.delete(actor);
  }
  return open;
}

function valuesOf(entries: readonly Entry[], wanted: Note): number[] {
  return entries.filter(({ note }) => note === wanted).map(({ value }) => value);
}

/** The tokens that were added for certain, and that are not among `arrived`. Nothing else may be. */
export function missingFrom(entries: readonly Entry[], arrived: Iterable<number>): number[] {
  const missing = new Set(valuesOf(entries, Note.added));
  const inDoubt = new Set(cutShort(entries, Note.adding, Note.added, Note.refused).values());
  for (const token of arrived) {
    if (!missing.delete(token) && !inDoubt.delete(token)) {
      fail(`Doubled or invented: token ${token} of actor ${makerOf(token)}.`);
    }
  }
  return [...missing];
}

/** A plain queue hands each value over once. Only one that a dying actor was taking may vanish. */
export function checkHandOvers(entries: readonly Entry[], left: number[]): void {
  const missing = missingFrom(entries, [...valuesOf(entries, Note.taken), ...left]);
  const takers = cutShort(entries, Note.taking, Note.taken, Note.nothing).size;
  if (missing.length > takers) {
    fail(`Lost: ${missing.length} values, though only ${takers} actors died while taking one.`);
  }
}

/** Each actor takes each other's tokens in rising order. */
export function checkOrder(entries: readonly Entry[]): void {
  const latest = new Map<number, number>();
  for (const { actor, note, value } of entries) {
    if (note !== Note.taken) continue;
    const pair = actor * 2 ** 24 + makerOf(value);
    const before = latest.get(pair) ?? 0;
    if (value <= before) fail(`Out of order: actor ${actor} took ${value} after ${before}.`);
    latest.set(pair, value);
  }
}

/** An exchange loses nothing, and delivers again only what a doomed actor held or gave back. */
export function checkDeliveries(entries: readonly Entry[], left: number[]): void {
  const acked = new Set<number>();
  const deliveries = new Map<number, number>();
  const holders = new Map<number, number>();
  const doomed = new Set<number>();
  for (const { actor, note, value, detail } of entries) {
    if (note === Note.doomed) doomed.add(actor);
    if (note === Note.nothing) holders.delete(value);
    if (note === Note.acked) acked.add(value);
    if (note !== Note.taken) continue;
    const holder = holders.get(value);
    if (acked.has(value)) fail(`Delivered again after its acknowledgement: token ${value}.`);
    if (holder && !doomed.has(holder)) fail(`Token ${value} was taken from live actor ${holder}.`);
    if (detail <= (deliveries.get(value) ?? 0)) fail(`A delivery of ${value} was not counted.`);
    deliveries.set(value, detail);
    holders.set(value, actor);
  }
  const again = left.find((token) => acked.has(token));
  if (again) fail(`Delivered again after its acknowledgement: token ${again}.`);
  const inDoubt = cutShort(entries, Note.acking, Note.acked).values();
  const missing = missingFrom(entries, new Set([...acked, ...inDoubt, ...left]));
  if (missing.length > 0) fail(`Lost: ${missing.length} records, such as token ${missing[0]}.`);
}

/** A counter gives each number once, and skips only those of actors that died while drawing one. */
export function checkTickets(entries: readonly Entry[], first: number, next: number): void {
  const tickets = entries.filter(({ note }) => note === Note.added).map(({ detail }) => detail);
  if (new Set(tickets).size < tickets.length) fail('Lost: two changes got the same number.');
  const stray = tickets.find((ticket) => ticket < first || ticket >= next);
  if (stray !== undefined) fail(`Lost: change ${stray} is not within ${first} to ${next - 1}.`);
  const unclaimed = next - first - tickets.length;
  const drawers = cutShort(entries, Note.adding, Note.added, Note.refused).size;
  if (unclaimed > drawers) fail(`Invented: ${unclaimed} changes, by ${drawers} dying actors.`);
}

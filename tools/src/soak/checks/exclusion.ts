import { fail } from 'node:assert/strict';
import { type Entry, Note } from '../ledger.js';

/**
 * No more than `limit` units of a resource are held at once. What a doomed actor holds may be
 * taken, but then that actor must be dead: it can never be heard from again.
 */
export function checkExclusion(entries: readonly Entry[], limit: number): void {
  const holders = new Map<number, Entry>();
  const doomed = new Set<number>();
  const replaced = new Set<number>();
  for (const entry of entries) {
    const { actor, note, detail } = entry;
    if (note === Note.doomed) doomed.add(actor);
    else if (replaced.has(actor)) fail(`Two owners: actor ${actor} was replaced while it lived.`);
    if (note === Note.leaving) holders.delete(actor);
    if (note !== Note.entered) continue;
    holders.set(actor, entry);
    const rivals = [...holders.values()].filter((holder) => holder.detail === detail);
    const unitsOf = (some: Entry[]): number => some.reduce((sum, { value }) => sum + value, 0);
    if (unitsOf(rivals) <= limit) continue;
    const dying = rivals.filter((holder) => holder.actor !== actor && doomed.has(holder.actor));
    if (unitsOf(rivals) - unitsOf(dying) > limit) {
      fail(`Two owners: actors ${rivals.map((holder) => holder.actor)} held too much at once.`);
    }
    // With several dying holders there is no telling whose units were taken.
    if (dying.length > 1) continue;
    holders.delete(dying[0].actor);
    replaced.add(dying[0].actor);
  }
}

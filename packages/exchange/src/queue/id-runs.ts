/** Consecutive ids, both ends included. */
export interface IdRun {
  first: number;
  last: number;
}

/** Adds ids that are higher than all in `runs`. */
export function appendRun(runs: IdRun[], first: number, last: number): void {
  const newest = runs.at(-1);
  if (newest?.last === first - 1) newest.last = last;
  else runs.push({ first, last });
}

/** The index of the first of the sorted runs that ends at `id` or later. */
export function runReaching(runs: readonly IdRun[], id: number): number {
  let low = 0;
  for (let high = runs.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (runs[middle].last < id) low = middle + 1;
    else high = middle;
  }
  return low;
}

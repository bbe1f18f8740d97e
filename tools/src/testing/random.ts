export interface Random {
  /** Put this in failure messages; `SEED=<seed>` repeats the run. */
  readonly seed: number;
  /** A number in [0, 1). */
  next(): number;
  /** An integer from `min` to `max`, both included. */
  int(min: number, max: number): number;
  pick<T>(items: readonly T[]): T;
}

/** A repeatable generator. The `SEED` environment variable is added to `baseSeed`. */
export function seededRandom(baseSeed: number): Random {
  const seed = Number(process.env.SEED ?? 0);
  let state = (baseSeed + Math.imul(seed, 0x10001)) | 0;
  const next = (): number => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
  const int = (min: number, max: number): number => min + Math.floor(next() * (max - min + 1));
  return { seed, next, int, pick: (items) => items[int(0, items.length - 1)] };
}

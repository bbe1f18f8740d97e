/** For short copies. Each turn of a loop costs the engine more than a word does, so it takes four. */
export function copyWords(
  to: Int32Array,
  toIndex: number,
  from: Int32Array,
  fromIndex: number,
  count: number,
): void {
  let done = 0;
  for (; done + 4 <= count; done += 4) {
    to[toIndex + done] = from[fromIndex + done];
    to[toIndex + done + 1] = from[fromIndex + done + 1];
    to[toIndex + done + 2] = from[fromIndex + done + 2];
    to[toIndex + done + 3] = from[fromIndex + done + 3];
  }
  for (; done < count; done++) to[toIndex + done] = from[fromIndex + done];
}

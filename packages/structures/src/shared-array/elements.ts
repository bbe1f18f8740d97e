/** How an array keeps one sort of element. Indices are checked already, and values are not. */
export interface Elements<T, Input = T> {
  get(index: number): T;
  set(index: number, value: Input): void;
  fill(value: Input, start: number, end: number): void;
  update(index: number, change: (current: T) => Input): Input;
  add(index: number, amount: Input): T;
  compareExchange(index: number, expected: Input, value: Input): T;
}

import { reportStore } from './probe.js';

type Method = (...args: unknown[]) => unknown;

/** Makes the built-in functions that write into a view report it. */
export function watchBuiltins(): void {
  const typedArray = Object.getPrototypeOf(Uint8Array.prototype);
  watch(Atomics, /^(store|add|sub|and|or|xor|exchange|compareExchange)$/, 0, true);
  watch(DataView.prototype, /^set/, 'this', true);
  watch(typedArray, /^(set|fill|copyWithin|sort|reverse)$/, 'this', false);
  watch(Buffer.prototype, /^(write|fill$|swap)|Write$/, 'this', false);
  watch(Buffer.prototype, /^copy$/, 0, false);
  watch(TextEncoder.prototype, /^encodeInto$/, 1, false);
}

/** `target` tells where the view written to is: in `this`, or in the argument at that index. */
function watch(owner: object, names: RegExp, target: 'this' | number, indivisible: boolean): void {
  const methods = owner as Record<string, Method>;
  for (const name of Object.getOwnPropertyNames(owner).filter((each) => names.test(each))) {
    const original = methods[name];
    methods[name] = function (this: unknown, ...args) {
      const result = original.apply(this, args);
      reportStore(target === 'this' ? this : args[target], indivisible);
      return result;
    };
  }
}

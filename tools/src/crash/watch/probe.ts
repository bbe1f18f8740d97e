import { rewrite } from './rewrite.js';

export interface Listener {
  /** Follows a write into `view`. A kill can cut a write that is not `indivisible`. */
  stored(view: ArrayBufferView, indivisible: boolean): void;
  /** Follows a call that may have made, grown or removed a file. */
  called(): void;
}

let listener: Listener | undefined;

/** Sends every store in this thread to `next`; `undefined` stops that. */
export function listen(next: Listener | undefined): void {
  listener = next;
}

/** The listener's own stores go unreported. */
function notify(tell: (listener: Listener) => void): void {
  const current = listener;
  if (!current) return;
  listener = undefined;
  try {
    tell(current);
  } finally {
    listener = current;
  }
}

export function reportStore(target: unknown, indivisible: boolean): void {
  if (listener && ArrayBuffer.isView(target)) notify((each) => each.stored(target, indivisible));
}

/** Stands for `target[key]`, so that `=`, `+=`, `++` and destructuring all pass through a setter. */
class Element {
  constructor(
    private readonly target: Record<PropertyKey, unknown>,
    private readonly key: PropertyKey,
  ) {}

  get value(): unknown {
    return this.target[this.key];
  }

  set value(value: unknown) {
    const changes = ArrayBuffer.isView(this.target) && !Object.is(this.value, value);
    this.target[this.key] = value;
    if (changes) reportStore(this.target, true);
  }
}

/** What rewritten code calls. */
export const probe = {
  /** The URLs of the rewritten modules. */
  modules: new Set<string>(),

  element: (target: Record<PropertyKey, unknown>, key: PropertyKey) => new Element(target, key),

  called<T>(result: T): T {
    notify((each) => each.called());
    return result;
  },

  Function: function (...parts: string[]): unknown {
    return new Function(`return ${rewrite(`(${String(new Function(...parts))})`, false)}`)();
  },
};

/** Keywords of C and C++, and lower-case macros of their usual headers. */
const RESERVED = new Set(
  `alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char class co_await
  co_return co_yield compl complex concept const const_cast consteval constexpr constinit continue
  decltype default delete do double dynamic_cast else enum errno explicit export extern false float
  for friend goto if imaginary inline int linux long mutable namespace new noexcept noreturn not
  not_eq nullptr offsetof operator or or_eq private protected public register reinterpret_cast
  requires restrict return short signed sizeof static static_assert static_cast stderr stdin stdout
  struct switch template this thread_local throw true try typedef typeid typename typeof
  typeof_unqual union unix unsigned using virtual void volatile while xor xor_eq
  NULL EOF NAN INFINITY BUFSIZ`.split(/\s+/),
);

/** Names that the standard headers keep for their own types and limits. */
const STANDARD =
  /^(u?int\w*|size|ptrdiff|w?char\d*|max_align|nullptr)_t$|^[A-Z\d_]+_(MIN|MAX|WIDTH)$/;

export function isUsableName(name: string): boolean {
  return /^[A-Za-z]\w*$/.test(name) && !RESERVED.has(name) && !STANDARD.test(name);
}

/** Hands out identifiers that are valid in C and C++ and differ from each other. */
export class Scope {
  readonly #taken: Set<string>;

  constructor(taken: readonly string[] = []) {
    this.#taken = new Set(taken);
  }

  claim(wanted: string): string {
    let base = wanted.replace(/[\W_]+/g, '_');
    if (!/^[A-Za-z]/.test(base)) base = base.startsWith('_') ? `f${base}` : `f_${base}`;
    if (!isUsableName(base)) base += '_';
    let name = base;
    for (let count = 2; this.#taken.has(name); count++) name = `${base.replace(/_$/, '')}_${count}`;
    this.#taken.add(name);
    return name;
  }
}

/** Text that cannot end a comment, continue a line or form a trigraph. */
export function comment(text: string): string {
  const safe = text.replace(/[^ -~]|[*\\?]/g, (unit) => {
    return `<U+${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}>`;
  });
  return `/* ${safe} */`;
}

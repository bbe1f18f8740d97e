// Controls, line and paragraph separators, lone surrogates, and the marks that reorder a line.
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Cs}\p{Bidi_Control}]/gu;

/** Text that a terminal shows instead of obeying. The escapes are JSON's, so JSON on one line stays JSON. */
export function escapeControls(text: string): string {
  return text.replace(
    UNSAFE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

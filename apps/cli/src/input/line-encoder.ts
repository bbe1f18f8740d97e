import type { Codec } from '@shmkit/serialize';
import { codecFromLayout, fromJsonValue } from '@shmkit/serialize/internal';

/** Only numbers with this many digits, or an exponent this long, can be beyond a double. */
const MAY_BE_INEXACT = /\d{16}|[eE][+-]?\d{3}/;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** What old Windows tools put at the end of a file. */
const END_OF_FILE_MARK = '\x1a';

/** An integer that a double would round becomes a bigint, for the layout to take or refuse. */
function exactly(token: string): string {
  if (token.startsWith('"')) return token;
  const number = Number(token);
  if (/^-?\d+$/.test(token)) {
    return Number.isSafeInteger(number) || `${number}` === token ? token : `{"$bigint":"${token}"}`;
  }
  if (Number.isFinite(number)) return token;
  throw new Error(`The number ${token.slice(0, 40)} is too large.`);
}

function parseJson(text: string): unknown {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    const isSpread = /^[[{]$|^\[|,$/.test(text);
    const hint = isSpread
      ? " Each line must be one whole value: jq -c '.[]' turns an array into such lines."
      : '';
    throw new Error(`It is not JSON (${(cause as Error).message}).${hint}`, { cause });
  }
  return MAY_BE_INEXACT.test(text) ? JSON.parse(text.replace(TOKEN, exactly)) : json;
}

function isContainer(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
}

/** The path of the first field that was given and not stored. */
function findDropped(given: unknown, stored: unknown): string | undefined {
  if (!isContainer(given) || !isContainer(stored)) return undefined;
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined) continue;
    const below = Object.hasOwn(stored, key) ? findDropped(value, stored[key]) : '';
    if (below !== undefined) return (Array.isArray(given) ? `[${key}]` : `.${key}`) + below;
  }
  return undefined;
}

/** Turns lines of JSON into the bytes of a stored layout. */
export class LineEncoder {
  private readonly codec: Codec<unknown>;

  constructor(private readonly layout: string) {
    this.codec = codecFromLayout(layout);
  }

  /** Undefined for a blank line. Throws when the value would not come out as it went in. */
  encode(line: string): Uint8Array | undefined {
    // This takes a byte-order mark off too, of which files that were joined have several.
    const text = (line.endsWith(END_OF_FILE_MARK) ? line.slice(0, -1) : line).trim();
    if (text === '') return undefined;
    const value = fromJsonValue(this.layout, parseJson(text));
    const bytes = this.codec.encode(value);
    // A record leaves unknown fields out, and here such a field is most likely a misspelt one.
    const dropped =
      this.codec.size === undefined ? undefined : findDropped(value, this.codec.decode(bytes));
    if (dropped === undefined) return bytes;
    throw new Error(`Field ${dropped.replace(/^\./, '')}: the layout has no such field.`);
  }
}

// The one place that turns a user's bytes into lines of text.
import { isUtf8 } from 'node:buffer';

/** In UTF-8 bytes, or UTF-16 code units. */
const MAX_LINE_LENGTH = 256 * 1024 * 1024;
const SNIFF_BYTES = 4;
const LINE_END = /\r\n|\r|\n/;

type Encoding = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE';

export interface Line {
  /** From 1, with blank lines counted. */
  readonly number: number;
  /** Throws when the line is not valid text. */
  text(): string;
}

function unreadable(what: string, remedy: string): Error {
  return new Error(`The input is ${what}. ${remedy}.`);
}

/** JSON begins with an ASCII character, so its zero bytes tell the encoding even without a mark. */
function encodingOf(start: Buffer): Encoding {
  const hex = start.toString('hex', 0, SNIFF_BYTES);
  if (hex.startsWith('1f8b')) throw unreadable('compressed with gzip', 'Pipe it through zcat');
  if (/^(fffe0000|0000feff|000000..|..000000)/.test(hex)) {
    throw unreadable('UTF-32, or not text', 'Convert it: iconv -f UTF-32 -t UTF-8');
  }
  if (/^(feff|00)/.test(hex)) return 'UTF-16BE';
  return /^(fffe|..00)/.test(hex) ? 'UTF-16LE' : 'UTF-8';
}

function decodeUtf8(bytesAsLatin1: string): string {
  if (!/[\x80-\xff]/.test(bytesAsLatin1)) return bytesAsLatin1;
  const bytes = Buffer.from(bytesAsLatin1, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  throw new Error(
    'It is not valid UTF-8. If the file is in a code page, convert it first, for example: iconv -f WINDOWS-1252 -t UTF-8',
  );
}

/** Splits before it decodes UTF-8, so that a bad byte is blamed on its own line. */
class LineSplitter {
  private encoding: Encoding | undefined;
  private spareBytes: Buffer = Buffer.alloc(0);
  private partial = '';
  private followsReturn = false;
  private count = 0;

  push(chunk: Buffer, isLast: boolean): Line[] {
    let units = this.unitsOf(Buffer.concat([this.spareBytes, chunk]), isLast);
    if (units === '' && !isLast) return [];
    const skipsFeed = this.followsReturn && units.startsWith('\n');
    this.followsReturn = units.endsWith('\r');
    if (skipsFeed) units = units.slice(1);
    const pieces = units.split(LINE_END);
    pieces[0] = this.partial + pieces[0];
    if (pieces[0].length > MAX_LINE_LENGTH) {
      throw new Error(
        `Line ${this.count + 1} is longer than the limit of ${MAX_LINE_LENGTH} bytes.`,
      );
    }
    this.partial = isLast ? '' : (pieces.pop() as string);
    const isCut = isLast && this.spareBytes.length > 0;
    return pieces.map((piece) => ({
      number: ++this.count,
      text: () => {
        if (isCut) throw new Error(`It ends in the middle of a ${this.encoding} character.`);
        return this.encoding === 'UTF-8' ? decodeUtf8(piece) : piece;
      },
    }));
  }

  /** One character for each byte of UTF-8, or each code unit of UTF-16. */
  private unitsOf(bytes: Buffer, isLast: boolean): string {
    const isShortLine = bytes.length > 1 && bytes.includes('\n') && !bytes.includes(0);
    if (bytes.length >= SNIFF_BYTES || isLast || (isShortLine && isUtf8(bytes))) {
      this.encoding ??= encodingOf(bytes);
    }
    const unitBytes = this.encoding === 'UTF-8' ? 1 : 2;
    const whole = bytes.subarray(0, this.encoding ? bytes.length - (bytes.length % unitBytes) : 0);
    this.spareBytes = bytes.subarray(whole.length);
    if (this.encoding === 'UTF-8') return whole.toString('latin1');
    return (this.encoding === 'UTF-16BE' ? whole.swap16() : whole).toString('utf16le');
  }
}

/** Gives lines in batches, each as soon as its end has arrived. */
export async function* readLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Line[]> {
  const splitter = new LineSplitter();
  for await (const chunk of chunks) yield splitter.push(chunk, false);
  yield splitter.push(Buffer.alloc(0), true);
}

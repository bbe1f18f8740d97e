import { write } from './print.js';
import { clip } from './width.js';

// The alternate screen, with no cursor.
const ENTER = '\x1b[?1049h\x1b[?25l';
const LEAVE = '\x1b[?25h\x1b[?1049l';
const HOME = '\x1b[H';
const ERASE_LINE = '\x1b[2K';
const ERASE_BELOW = '\x1b[J';
const CONTROL_C = '\x03';

/** A whole terminal, which is given back as it was. */
export class Screen {
  private lines: readonly string[] = [];
  private readonly redraw = (): void => void this.show(this.lines);

  static get isAvailable(): boolean {
    return process.stdout.isTTY && process.env.TERM !== 'dumb';
  }

  constructor(onQuit: () => void) {
    const { stdin, stdout } = process;
    stdout.on('resize', this.redraw).write(ENTER);
    if (!stdin.isTTY) return;
    stdin.setRawMode(true).on('data', (keys) => {
      if (['q', 'Q', CONTROL_C].some((key) => keys.includes(key))) onQuit();
    });
  }

  show(lines: readonly string[]): Promise<boolean> {
    this.lines = lines;
    // The last row stays empty, or its line break would scroll.
    const room = Math.max(2, (process.stdout.rows || Infinity) - 1);
    const fitting =
      lines.length <= room
        ? lines
        : [...lines.slice(0, room - 1), `and ${lines.length - room + 1} more`];
    return write(
      HOME +
        fitting
          .map((line) => `${ERASE_LINE}${clip(line, process.stdout.columns || Infinity)}\r\n`)
          .join('') +
        ERASE_BELOW,
    );
  }

  close(): void {
    process.stdout.off('resize', this.redraw).write(LEAVE);
    if (process.stdin.isTTY) process.stdin.setRawMode(false).pause();
  }
}

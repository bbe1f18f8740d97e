import { write } from './print.js';

// The alternate screen, with no cursor, and long lines cut off instead of wrapped.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';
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
    // The last row stays empty: erasing from its end would take a character off a full line.
    const room = Math.max(2, (process.stdout.rows || Infinity) - 1);
    const fitting =
      lines.length <= room
        ? lines
        : [...lines.slice(0, room - 1), `and ${lines.length - room + 1} more`];
    return write(HOME + fitting.map((line) => `${ERASE_LINE}${line}\r\n`).join('') + ERASE_BELOW);
  }

  close(): void {
    process.stdout.off('resize', this.redraw).write(LEAVE);
    if (process.stdin.isTTY) process.stdin.setRawMode(false).pause();
  }
}

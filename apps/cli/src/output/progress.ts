import { formatBytes } from './format.js';

const TERMINAL_EVERY_MS = 250;
const LOG_EVERY_MS = 5000;
const ERASE_LINE = '\r\x1b[K';

/** Tells stderr how far a long run has got: in one line on a terminal, and now and then in a log. */
export class Progress {
  private readonly redraws = process.stderr.isTTY && process.env.TERM !== 'dumb';
  private shownAtMs = performance.now();
  private isShown = false;

  constructor(private readonly verb: string) {}

  update(doneBytes: number, totalBytes: number): void {
    const nowMs = performance.now();
    if (nowMs - this.shownAtMs < (this.redraws ? TERMINAL_EVERY_MS : LOG_EVERY_MS)) return;
    this.shownAtMs = nowMs;
    this.isShown = true;
    const percent = Math.floor((100 * doneBytes) / totalBytes);
    const line = `${this.verb} ${percent}% (${formatBytes(doneBytes)} of ${formatBytes(totalBytes)})`;
    process.stderr.write(this.redraws ? ERASE_LINE + line : `${line}\n`);
  }

  end(): void {
    if (this.redraws && this.isShown) process.stderr.write(ERASE_LINE);
  }
}

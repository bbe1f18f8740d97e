import { createReadStream, openSync } from 'node:fs';
import { constants } from 'node:os';
import { addAbortSignal, type Readable } from 'node:stream';
import type { WaitOptions } from '@shmkit/exchange';
import { MAX_CAPACITY } from '@shmkit/exchange/internal';
import type { Command } from 'commander';
import { explain, fail } from '../failures.js';
import {
  type DestinationFlags,
  findDestination,
  openSink,
  type Sink,
} from '../input/destination.js';
import { LineEncoder } from '../input/line-encoder.js';
import { readLines } from '../input/lines.js';
import {
  jsonOption,
  milliseconds,
  poolCommand,
  type ReportFlags,
  wholeNumber,
} from '../options.js';
import { counted } from '../output/format.js';
import { note, printJson, printLines } from '../output/print.js';
import { stopController } from '../stop-signals.js';

interface SendFlags extends DestinationFlags, ReportFlags {
  dryRun?: boolean;
  timeoutMs?: number;
}

const MENTION_WAIT_AFTER_MS = 2000;
/** Shells report a process that a signal ended as this plus the signal's number. */
const SIGNAL_EXIT_BASE = 128;

/** One run through the input. It knows how far it got, however it ends. */
class Transfer {
  count = 0;
  /** The line that is being sent. */
  line: number | undefined;
  private hasMentionedWait = false;

  constructor(
    private readonly encoder: LineEncoder,
    private readonly sink: Sink | undefined,
    private readonly options: WaitOptions,
  ) {}

  async run(input: Readable): Promise<void> {
    const { encoder, sink } = this;
    for await (const lines of readLines(input)) {
      for (const { number, text } of lines) {
        this.line = number;
        const bytes = encoder.encode(text());
        if (bytes === undefined) continue;
        if (sink && !sink.trySend(bytes)) await this.waitFor(sink.send(bytes, this.options));
        this.count++;
      }
      this.line = undefined;
    }
  }

  private async waitFor(room: Promise<unknown>): Promise<void> {
    const timer = setTimeout(() => {
      if (!this.hasMentionedWait) note(`Waiting at line ${this.line} for a reader to make room.`);
      this.hasMentionedWait = true;
    }, MENTION_WAIT_AFTER_MS);
    await room.finally(() => clearTimeout(timer));
  }
}

function openInput(file: string | undefined): Readable {
  if (file !== undefined && file !== '-')
    return createReadStream(file, { fd: openSync(file, 'r') });
  if (process.stdin.isTTY) note('Type one JSON value on each line. Ctrl-D ends the input.');
  return process.stdin;
}

async function send(name: string, file: string | undefined, flags: SendFlags): Promise<void> {
  const destination = findDestination(name, flags);
  const encoder = new LineEncoder(destination.layout);
  const input = openInput(file);
  const sink = flags.dryRun ? undefined : openSink(name, destination, flags);
  const { signal } = stopController();
  const options = { signal, timeoutMs: flags.timeoutMs };
  const transfer = new Transfer(encoder, sink, options);
  const tally = (): string => `${sink ? 'Sent' : 'Checked'} ${counted(transfer.count, 'record')}`;
  let failure: object | undefined;
  try {
    await transfer.run(addAbortSignal(signal, input));
    if (flags.wait) await sink?.flush?.(options);
  } catch (error) {
    const { line } = transfer;
    const reason = signal.aborted ? `Stopped by ${signal.reason}` : explain(error);
    if (signal.aborted) {
      process.exitCode = SIGNAL_EXIT_BASE + constants.signals[signal.reason as NodeJS.Signals];
    }
    failure = { line, error: reason };
    fail(error, line === undefined ? reason : `Line ${line}: ${reason}`);
    note(
      line === undefined
        ? `${tally()}.`
        : `${tally()} before line ${line}, and none from there on.`,
    );
  } finally {
    sink?.close();
  }
  if (flags.json) await printJson({ [sink ? 'sent' : 'checked']: transfer.count, ...failure });
  else if (!failure) await printLines([`${tally()}.`]);
}

export function registerSend(program: Command): void {
  poolCommand(
    program,
    'send',
    'Send JSON Lines into an exchange, checked against its stored layout',
  )
    .argument('<name>', 'the exchange, broadcast, channel or stream')
    .argument('[file]', 'one JSON value on each line, in UTF-8 or UTF-16 (default: standard input)')
    .option('--dry-run', 'check every line, and send nothing')
    .option('--layout <number>', 'which stored layout, as `inspect` numbers them', wholeNumber(1))
    .option(
      '--capacity <count>',
      'how many records may wait (default: 4096)',
      wholeNumber(1, MAX_CAPACITY),
    )
    .option('--producer-id <id>', 'what consumers see as the producer (default: a random one)')
    .option('--wait', 'end only when every record has been acknowledged')
    .option('--timeout-ms <ms>', 'how long each wait may take (default: no limit)', milliseconds(0))
    .addOption(jsonOption())
    .action(send);
}

import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import {
  Follower,
  type FollowFrom,
  hubOf,
  type SeenRecord,
  storedDeadLetters,
} from '@shmkit/exchange/internal';
import { PoolObserver } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { codecFromLayout, toJsonValue } from '@shmkit/serialize/internal';
import { type Command, Option } from 'commander';
import { explain, fail } from '../failures.js';
import { type PlaceFlags, placeOf, poolCommand, wholeNumber } from '../options.js';
import { counted } from '../output/format.js';
import { jsonLine, note, write } from '../output/print.js';
import { stopController } from '../stop-signals.js';

interface TailFlags extends PlaceFlags {
  from: FollowFrom;
  follow: boolean;
  limit?: number;
  values?: boolean;
  deadLetters?: boolean;
}

/** Nothing wakes an observer, so it polls: often after a record, and less so as the quiet lasts. */
const MAX_POLL_MS = 50;
const MISSED_EVERY_MS = 1000;
const FLUSH_LENGTH = 64 * 1024;

/** Prints records as JSON Lines, until the limit is reached or the reader has gone. */
class RecordPrinter {
  private left: number;
  private readonly codecs = new Map<string, Codec<unknown>>();

  constructor(
    private readonly flags: TailFlags,
    private readonly signal: AbortSignal,
  ) {
    this.left = flags.limit ?? Infinity;
  }

  get isDone(): boolean {
    return this.left <= 0 || this.signal.aborted;
  }

  /** Says whether there were any. */
  async print(records: Iterable<SeenRecord & { deliveries?: number }>): Promise<boolean> {
    let text = '';
    let hasAny = false;
    const flush = async (): Promise<void> => {
      if (!(await write(text))) this.left = 0;
      text = '';
      await setImmediate(); // Lets a signal in.
    };
    for (const record of records) {
      hasAny = true;
      text += this.lineOf(record);
      this.left--;
      if (text.length >= FLUSH_LENGTH) await flush();
      if (this.isDone) break;
    }
    if (text !== '') await flush();
    return hasAny;
  }

  private lineOf(record: SeenRecord & { deliveries?: number }): string {
    const { producerId, id, deliveries, layout, bytes } = record;
    try {
      const codec = this.codecs.get(layout) ?? codecFromLayout(layout);
      this.codecs.set(layout, codec);
      const value = toJsonValue(codec.decode(bytes), layout);
      return `${jsonLine(this.flags.values ? value : { producerId, id, deliveries, value })}\n`;
    } catch (error) {
      fail(error, `Record ${id} of ${producerId} cannot be shown: ${explain(error)}`);
      return '';
    }
  }
}

async function follow(
  observer: PoolObserver,
  flags: TailFlags,
  printer: RecordPrinter,
): Promise<void> {
  const follower = new Follower(observer, flags.from);
  let told = { missed: 0, atMs: -Infinity };
  const tellMissed = (): void => {
    const missed = follower.missed - told.missed;
    if (missed === 0) return;
    note(`Missed ${counted(missed, 'record')}, gone from memory before they could be copied.`);
    told = { missed: follower.missed, atMs: performance.now() };
  };
  for (let pollMs = 1; ;) {
    // Asked first, so that the last records are printed all the same.
    const isOver = flags.follow && (!observer.live.segment.isLinked || observer.isDead);
    const hasAny = await printer.print(follower.records());
    if (performance.now() - told.atMs >= MISSED_EVERY_MS) tellMissed();
    if (printer.isDone || !flags.follow) break;
    if (isOver) {
      note(`${observer.name} is gone: it was removed, or its last holder has left.`);
      break;
    }
    pollMs = hasAny ? 1 : Math.min(pollMs * 1.2, MAX_POLL_MS);
    if (!hasAny) await sleep(pollMs);
  }
  tellMissed();
}

async function tail(name: string, flags: TailFlags): Promise<void> {
  const observer = new PoolObserver(name, placeOf(flags));
  const printer = new RecordPrinter(flags, stopController().signal);
  try {
    if (!flags.deadLetters) return await follow(observer, flags, printer);
    const letters = observer.look((core) => {
      const hub = hubOf(core);
      return hub?.object.read(storedDeadLetters, hub, flags.limit ?? Infinity);
    });
    await printer.print(letters ?? []);
  } finally {
    observer.close();
  }
}

export function registerTail(program: Command): void {
  const from = new Option('--from <where>', 'which earlier records come first')
    .choices(['oldest', 'queued', 'new'] satisfies FollowFrom[])
    .default('queued');
  poolCommand(program, 'tail', "Print an exchange's records as JSON Lines, without consuming them")
    .argument('<name>', 'the exchange, broadcast, channel or stream')
    .addOption(from)
    .option('--no-follow', 'stop after the records that are there now')
    .option('-n, --limit <count>', 'stop after this many records', wholeNumber(1))
    .option('--values', 'print only the values, as `shmkit send` reads them')
    .addOption(
      new Option('--dead-letters', 'print the dead letters instead, and stop').conflicts('from'),
    )
    .addOption(new Option('--json').hideHelp())
    .action(tail);
}

// Only types are imported from the bridge here: no other command should pay for loading a Redis client.
import type {
  BridgeEvent,
  InboundBridge,
  InboundOptions,
  OutboundBridge,
  OutboundOptions,
  RequeueOptions,
} from '@shmkit/bridge-redis';
import { type Command, InvalidArgumentError } from 'commander';
import { escapeControls } from '../output/escape.js';

type Flags<Options> = Omit<Options, 'url'> & { url?: string; json?: boolean };

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

function urlOf(command: Command): string {
  const { SHMKIT_REDIS_URL, REDIS_URL } = process.env;
  const url = command.opts<{ url?: string }>().url ?? (SHMKIT_REDIS_URL || REDIS_URL || undefined);
  return (
    url ?? command.error('error: say where Redis is, with --url, SHMKIT_REDIS_URL or REDIS_URL')
  );
}

/** Logs go to stderr, one line each. */
function logger(json: boolean | undefined): (event: { type: string; message: string }) => void {
  process.stderr.on('error', () => {}); // A closed log is no reason to stop carrying records.
  return ({ type, message }) => {
    const time = new Date().toISOString();
    const line = json
      ? JSON.stringify({ time, type, message })
      : `${time} ${type}: ${message.replace(/\s*\n\s*/g, ' ')}`;
    process.stderr.write(`${escapeControls(line)}\n`);
  };
}

/** Runs a bridge until a signal. The first lets it finish what it holds, and a second ends it at once. */
async function serve(
  json: boolean | undefined,
  open: (onEvent: (event: BridgeEvent) => void) => InboundBridge | OutboundBridge,
): Promise<void> {
  const log = logger(json);
  const bridge = open(log);
  let signals = 0;
  const onSignal = (): void => {
    if (signals++ > 0) bridge.close();
    else bridge.stop().catch(() => {}); // `done` has the same error.
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  try {
    await bridge.done;
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
  }
  const { carried, setAside } = bridge.stats();
  log({ type: 'stopped', message: `Records carried: ${carried}. Set aside: ${setAside}.` });
}

function subcommand(parent: Command, name: string, description: string): Command {
  return parent
    .command(name)
    .description(description)
    .argument('<name>', 'the exchange')
    .option(
      '--url <url>',
      'redis://, rediss:// or unix:// (default: $SHMKIT_REDIS_URL, else $REDIS_URL)',
    )
    .option('--stream <key>', "the stream's key (default: shmkit:<name>)")
    .option(
      '--reply-timeout-ms <ms>',
      'how long Redis may take to answer (default: 30000)',
      wholeNumber,
    )
    .option('--json', 'report in JSON Lines');
}

/** Adds `shmkit bridge out`, `in` and `requeue`. */
export function registerBridge(program: Command): void {
  const directory = [
    '-d, --directory <path>',
    'where the exchange is (default: $SHMKIT_DIR, else /dev/shm)',
  ] as const;
  const group = ['--group <name>', 'the consumer group (default: shmkit)'] as const;
  const bridge = program
    .command('bridge')
    .description('Carry an exchange between machines over Redis Streams')
    // A misspelt option is quoted, together with its value.
    .configureOutput({ outputError: (text, write) => write(text.replace(/\/\/.*@/g, '//***@')) });

  subcommand(bridge, 'out', "Send an exchange's records to Redis, until stopped")
    .option(...directory)
    .option('--groups <names>', 'groups to create at once, with commas between', (text) =>
      text.split(','),
    )
    .option('--max-entries <count>', 'the most entries in the stream (default: 10000)', wholeNumber)
    .option(
      '--records-per-entry <count>',
      'the most records in an entry (default: 256)',
      wholeNumber,
    )
    .option(
      '--max-record-bytes <bytes>',
      'larger records become dead letters (default: 67108864)',
      wholeNumber,
    )
    .action(async (name: string, { json, ...flags }: Flags<OutboundOptions>, command: Command) => {
      const url = urlOf(command);
      const { OutboundBridge } = await import('@shmkit/bridge-redis');
      await serve(json, (onEvent) => OutboundBridge.open(name, { ...flags, url, onEvent }));
    });

  subcommand(bridge, 'in', 'Feed an exchange from Redis, until stopped')
    .option(...directory)
    .option(...group)
    .option(
      '--member <name>',
      "this bridge's name in the group (default: from the host and the exchange)",
    )
    .option(
      '--claim-after-ms <ms>',
      'when to take over from a silent member (default: 30000)',
      wholeNumber,
    )
    .option(
      '--capacity <count>',
      'the most unacknowledged records in the exchange (default: 4096)',
      wholeNumber,
    )
    .action(async (name: string, { json, ...flags }: Flags<InboundOptions>, command: Command) => {
      const url = urlOf(command);
      const { InboundBridge } = await import('@shmkit/bridge-redis');
      await serve(json, (onEvent) => InboundBridge.open(name, { ...flags, url, onEvent }));
    });

  subcommand(bridge, 'requeue', 'Put the entries that a group has set aside back on the stream')
    .option(...group)
    .action(async (name: string, { json, ...flags }: Flags<RequeueOptions>, command: Command) => {
      const url = urlOf(command);
      const { requeue } = await import('@shmkit/bridge-redis');
      const requeued = await requeue(name, { ...flags, url });
      console.log(json ? JSON.stringify({ requeued }) : `Entries requeued: ${requeued}.`);
    });
}

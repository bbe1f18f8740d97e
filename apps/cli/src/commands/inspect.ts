import type { Command } from 'commander';
import { jsonOption, poolCommand, type ReportFlags } from '../options.js';
import { counted, formatAge, formatBytes } from '../output/format.js';
import { printJson, printLines } from '../output/print.js';
import { styled } from '../output/style.js';
import { type Column, numeric, table } from '../output/table.js';
import { type Details, detailsOf, type TrafficReport } from '../reports/details.js';
import { observe, warningOf } from '../reports/overview.js';
import { describeHandle, type HandleReport } from '../reports/processes.js';

const MAX_COMMAND_LENGTH = 100;

/** What each kind calls its writers and its readers, and a reader's pending records. */
const WORDS: Readonly<Record<string, readonly [string, string, string?]>> = {
  exchange: ['PRODUCER', 'CONSUMER', 'IN FLIGHT'],
  broadcast: ['PUBLISHER', 'SUBSCRIBER', 'UNREAD'],
  channel: ['SENDER', 'RECEIVER'],
  stream: ['EMITTER', 'SUBSCRIBER', 'UNREAD'],
};

function section<Row>(rows: readonly Row[], columns: Column<NoInfer<Row>>[]): string[] {
  return rows.length === 0 ? [] : ['', ...table(rows, columns)];
}

function processColumn(title: string, absent: string): Column<{ handle?: HandleReport }> {
  return {
    title,
    cell: ({ handle }) => (handle ? describeHandle(handle) : absent),
    style: ({ handle }) => (!handle ? 'dim' : handle.isStopped ? 'yellow' : undefined),
  };
}

function pairs(facts: object | undefined): string {
  return Object.entries(facts ?? {})
    .map(([key, value]) => `${key} ${value}`)
    .join(', ');
}

function heading(details: Details): string[] {
  const { name, kind, lifetime, path, size, used, maxSize, allocator, createdAt, traffic } =
    details;
  const warning = warningOf(details);
  const lines = [
    `${styled(name, 'bold')}: ${kind}, ${lifetime}${traffic?.isEnded ? ', ended' : ''}`,
    styled(`File     ${path}`),
    `Memory   ${formatBytes(used)} used of ${formatBytes(size)}, at most ${formatBytes(maxSize)} (${allocator})`,
    `Created  ${createdAt.toJSON()}, ${formatAge(createdAt)} ago`,
  ];
  if (traffic) {
    const { sent, consumed, queued, inFlight, deadLetters, redelivered, discarded } =
      traffic.totals;
    lines.push(`Records  ${sent} sent, ${consumed} consumed, ${queued} queued`);
    if (kind === 'exchange') {
      lines[lines.length - 1] += `, ${inFlight} in flight`;
      lines.push(
        `         ${redelivered} redelivered, ${counted(deadLetters, 'dead letter')}, ${discarded} discarded`,
      );
    }
  }
  return warning === '' ? lines : [...lines, `State    ${styled(warning, 'yellow')}`];
}

function trafficSections(kind: string, { writers, readers }: TrafficReport): string[] {
  const [writer, reader, pending] = WORDS[kind];
  const ofExchange = (count: number): number | string => (kind === 'exchange' ? count : '');
  return [
    ...section(writers, [
      { title: writer, cell: ({ id }) => id },
      processColumn('PROCESS', 'gone'),
      numeric('LAYOUT', ({ layoutId }) => layoutId),
      numeric('CAPACITY', ({ capacity }) => capacity),
      numeric('QUEUED', ({ queued }) => queued),
      numeric('IN FLIGHT', ({ inFlight }) => ofExchange(inFlight)),
      numeric('DEAD LETTERS', ({ deadLetters }) => ofExchange(deadLetters)),
    ]),
    ...section(readers, [
      processColumn(reader, 'gone'),
      numeric('LAYOUT', ({ layoutId }) => layoutId || 'any'),
      numeric(pending ?? '', (row) => (pending ? row.pending : '')),
    ]),
  ];
}

function objectSections({ objects }: Details): string[] {
  const holders = objects.flatMap(({ name, holders }) =>
    holders.map((each) => ({ name, ...each })),
  );
  return [
    ...section(objects, [
      { title: 'OBJECT', cell: ({ name }) => name },
      { title: 'KIND', cell: ({ kind }) => kind },
      numeric('FORMAT', ({ kindVersion }) => kindVersion),
      numeric('MEMORY', ({ bytes }) => formatBytes(bytes)),
      { title: 'STATE', cell: ({ state }) => pairs(state) },
      { title: 'SETTINGS', cell: ({ settings }) => pairs(settings) },
    ]),
    ...section(holders, [
      { title: 'HELD OBJECT', cell: ({ name }) => name },
      { title: 'AS', cell: ({ role, count }) => (count === 1 ? role : `${role} of ${count}`) },
      processColumn('BY', 'a dead process'),
    ]),
  ];
}

function render(details: Details): string[] {
  const { kind, objects, traffic, participants } = details;
  const layouts = objects.flatMap(({ name, layouts }) =>
    layouts.map((each) => ({ name, ...each })),
  );
  const shorten = (text: string): string =>
    text.length > MAX_COMMAND_LENGTH ? `${text.slice(0, MAX_COMMAND_LENGTH)}...` : text;
  return [
    ...heading(details),
    ...(traffic ? trafficSections(kind, traffic) : objectSections(details)),
    ...section(layouts, [
      { title: 'OBJECT', cell: ({ name }) => (traffic ? '' : name) },
      numeric('LAYOUT', ({ id }) => id),
      { title: 'VALUES', cell: ({ description }) => description },
    ]),
    ...section(
      participants.map((handle) => ({ handle })),
      [
        processColumn('PARTICIPANT', ''),
        numeric('JOINED', ({ handle }) => `${formatAge(handle.joinedAt)} ago`),
        { title: 'COMMAND', cell: ({ handle }) => shorten(handle.command ?? '') },
      ],
    ),
  ];
}

export function registerInspect(program: Command): void {
  poolCommand(
    program,
    'inspect',
    "Show a pool's objects, layouts, participants, locks and backlogs",
  )
    .argument('<name>', 'the pool or exchange')
    .addOption(jsonOption())
    .action(async (name: string, flags: ReportFlags) => {
      const details = observe(name, flags, detailsOf);
      await (flags.json ? printJson(details) : printLines(render(details)));
    });
}

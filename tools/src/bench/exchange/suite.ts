import { background, type Case, type Contender, node, type Suite } from '../harness/index.js';
import type { Role } from '../harness/suite.js';
import * as peers from './peers.js';
import type { Waiting } from './round-trip.js';
import type { Style } from './streaming.js';

const producer = (style: Style): Role =>
  background(node('exchange/streaming.js', 'produce', { ...style }));
const consumer = (style: Style): Role => node('exchange/streaming.js', 'consume', { ...style });

/** `count` producers and as many consumers. */
function stream(name: string, style: Style, count = 1): Contender {
  const roles = Array.from({ length: count }, (_, source) => [
    producer({ ...style, source }),
    consumer({ ...style, sourceCount: count }),
  ]);
  return { name, roles: roles.flat(), timeFactor: count, maxRepeats: count > 1 ? 3 : undefined };
}

function bouncing(name: string, waiting: Waiting): Contender {
  const role = (exportName: string): Role =>
    node('exchange/round-trip.js', exportName, { ...waiting });
  return { name, roles: [background(role('echo')), role('ping')] };
}

/** A case for the median, which has the target, and one for the 99th percentile. */
function roundTrip(
  title: string,
  waiting: Waiting,
  peer: Contender,
  target: number,
  ...others: Contender[]
): Case[] {
  const name = `round trip, ${title}`;
  const ours = bouncing(name, waiting);
  return [
    {
      name: `${name}, p50`,
      unit: 'µs',
      metric: 'p50',
      ours,
      peers: [{ contender: peer, target }, ...others.map((contender) => ({ contender }))],
      chart: !waiting.wait,
    },
    { name: `${name}, p99`, unit: 'µs', metric: 'p99', ours, peers: [{ contender: peer }] },
  ];
}

const cost = (exportName: string, side?: string): Role =>
  node('exchange/costs.js', exportName, { side });

const single = stream('one schema, record by record', { style: 'try' });
const batches = stream('one schema, in batches', { style: 'batch' });
const sink = background(node('exchange/streaming.js', 'consumeForever', { style: 'await' }));
const idleTimer = { name: 'an idle process', roles: [cost('timerLateness', 'neither')] };
const memory: Contender = {
  name: 'memory',
  maxRepeats: 1,
  roles: [cost('memory', 'producer'), cost('memory', 'consumer')],
};
const unit = 'records/s';
const BARE = 'the same calls on a bare ring';

export const suite: Suite = {
  name: 'exchange',
  cases: [
    {
      name: '`trySend`, `tryReceive`, `ack`',
      unit,
      ours: single,
      peers: [
        { contender: peers.childProcess, target: 30 },
        { contender: peers.socketBatches, target: 2 },
        { contender: stream(BARE, { style: 'try', bare: true }) },
      ],
      chart: true,
    },
    {
      name: '`await send`, `for await`',
      unit,
      ours: stream('promises', { style: 'await' }),
      peers: [
        { contender: peers.childProcess, target: 15 },
        { contender: stream(BARE, { style: 'await', bare: true }) },
      ],
      chart: true,
    },
    {
      name: '`trySendMany`, `drain`',
      unit,
      ours: batches,
      peers: [{ contender: peers.cppRing, target: 0.7 }, { contender: peers.cppRingWithBackOff }],
      chart: true,
    },
    ...roundTrip(
      "`wait: 'spin'`",
      { wait: 'spin', calls: 'sync' },
      peers.cppBounce,
      1 / 3,
      peers.cppRingBounce,
      bouncing(BARE, { calls: 'sync', bare: true }),
    ),
    ...roundTrip('promises, default waiting', { calls: 'promises' }, peers.socketRoundTrip, 5),
    ...roundTrip(
      "promises, `wait: 'park'`",
      { wait: 'park', calls: 'promises' },
      peers.socketRoundTrip,
      1,
    ),
    {
      name: '4 producers to 4 consumers, blocking calls',
      unit,
      ours: stream('4 to 4', { style: 'sync' }, 4),
      peers: [{ contender: stream('1 producer to 1 consumer', { style: 'sync' }) }],
    },
    {
      name: 'a dozen schemas in use, record by record',
      unit,
      ours: stream('a dozen schemas', { style: 'try', otherSchemas: 11 }),
      peers: [{ contender: single }],
    },
    {
      name: 'a dozen schemas in use, in batches',
      unit,
      ours: stream('a dozen schemas in batches', { style: 'batch', otherSchemas: 11 }),
      peers: [{ contender: batches }],
    },
    {
      name: 'idle consumer',
      unit: '% of a core',
      atMost: 0.5,
      ours: { name: 'idle', maxRepeats: 1, roles: [cost('sendAroundSilence'), cost('idle')] },
    },
    { name: 'memory of both processes and the pool', unit: 'MiB', metric: 'total', ours: memory },
    {
      name: 'memory growth from 10 to 100 million records',
      unit: 'MiB',
      metric: 'growth',
      ours: memory,
    },
    ...(['producer', 'consumer'] as const).map((side) => ({
      name: `timer lateness in a busy ${side}, p99`,
      unit: 'ms',
      ours: {
        name: `timer in a ${side}`,
        maxRepeats: 3,
        roles: [
          cost('timerLateness', side),
          side === 'producer' ? sink : producer({ style: 'await' }),
        ],
      },
      peers: [{ contender: idleTimer }],
    })),
  ],
};

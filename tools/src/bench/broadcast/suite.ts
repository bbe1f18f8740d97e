import { existsSync, readdirSync } from 'node:fs';
import { background, type Contender, cpp, node, type Suite } from '../harness/index.js';
import type { Role } from '../harness/suite.js';
import type { Style } from './ours.js';

/** Debian keeps the headers in a folder that is named after the version. */
const ICEORYX_HEADERS = '/usr/include/iceoryx';
const version = existsSync(ICEORYX_HEADERS) ? readdirSync(ICEORYX_HEADERS).sort().at(-1) : 'v2';

/** Many processes on few cores take longer to start and to settle. */
const crowded = (subscribers: number): Partial<Contender> =>
  subscribers > 1 ? { timeFactor: 2, maxRepeats: 3 } : {};

function ours(style: Style['style'], subscribers = 1): Contender {
  const role = (exportName: string): Role => node('broadcast/ours.js', exportName, { style });
  const others = Array.from({ length: subscribers - 1 }, () => role('subscribeForever'));
  return {
    name: `broadcast to ${subscribers}, ${style}`,
    roles: [role('subscribe'), ...[role('publish'), ...others].map(background)],
    ...crowded(subscribers),
  };
}

function iceoryx(subscribers: number): Contender {
  const libraries = ['posh', 'hoofs', 'platform'].map((name) => `-liceoryx_${name}`);
  const flags = ['-DNDEBUG', `-I${ICEORYX_HEADERS}/${version}`, ...libraries];
  return {
    name: 'iceoryx (C++)',
    needs: {
      programs: ['iox-roudi'],
      headers: [`iceoryx/${version}/iceoryx_posh/popo/publisher.hpp`],
    },
    roles: [cpp('broadcast/iceoryx.cpp', [String(subscribers)], flags)],
    ...crowded(subscribers),
  };
}

const redis: Contender = {
  name: 'Redis pub/sub, pipelined',
  redis: true,
  needs: { packages: ['@redis/client'] },
  roles: [
    node('broadcast/redis.js', 'subscribe'),
    background(node('broadcast/redis.js', 'publish')),
  ],
};

const bareRedis: Contender = {
  name: 'Redis pub/sub, pipelined, with no client library',
  redis: true,
  roles: [
    node('broadcast/bare-redis.js', 'subscribe'),
    background(node('broadcast/bare-redis.js', 'publish')),
  ],
};

function frames(name: string, byteLength: number): Contender {
  const role = (exportName: string): Role =>
    node('broadcast/frames.js', exportName, { byteLength });
  return { name, roles: [role('ping'), background(role('echo'))] };
}

const unit = 'records/s';
const iceoryxToOne = iceoryx(1);
const untargeted = [{ contender: redis }, { contender: iceoryxToOne }];

export const suite: Suite = {
  name: 'broadcast',
  cases: [
    {
      name: '1 subscriber, `publishSync` and `receiveSync`',
      unit,
      ours: ours('sync'),
      peers: [
        { contender: redis, target: 20 },
        { contender: bareRedis },
        { contender: iceoryxToOne, target: 1 },
      ],
      chart: true,
    },
    {
      name: '1 subscriber, `await publish` and `for await`',
      unit,
      ours: ours('await'),
      peers: untargeted,
    },
    {
      name: '1 subscriber, `tryPublishMany` and `drain`',
      unit,
      ours: ours('batch'),
      peers: untargeted,
    },
    {
      name: '8 subscribers, `publishSync` and `receiveSync`, to each',
      unit,
      ours: ours('sync', 8),
      peers: [{ contender: iceoryx(8) }],
    },
    {
      name: 'a 4 MiB frame there and back, `loanSync` and `borrowSync`, p50',
      unit: 'µs',
      metric: 'p50',
      ours: frames('a 4 MiB frame', 4 * 1024 * 1024),
      peers: [{ contender: frames('a 64-byte frame', 64), target: 1 / 2 }],
    },
  ],
};

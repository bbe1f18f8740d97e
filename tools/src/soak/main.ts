import { randomInt } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { parseArgs } from 'node:util';
import { steps } from '../mutate/steps/index.js';
import { render } from './result.js';
import { soak, type SoakOptions } from './soak.js';
import { workloads } from './workloads/index.js';

const USAGE = `Usage: npm run soak -- [options]
  --kills N       how many processes to SIGKILL; at least 3 for each workload (default 1000)
  --seed S        repeats the order of workloads and faults, though not their timing (default random)
  --only NAME     one workload; may be repeated
  --hang-ms N     how long the survivors may stand still (default 30000)
  --without STEP  takes out a recovery step of "npm run mutate -- --list", to see the soak fail
  --save FILE     where the result goes as JSON (default build/soak.json)`;

function integer(option: string, text: string, min: number): number {
  if (/^\d{1,9}$/.test(text) && Number(text) >= min) return Number(text);
  throw new Error(`--${option} must be an integer from ${min} to 999999999, not "${text}".`);
}

function parse(): Omit<SoakOptions, 'onRound'> & { save: string } {
  const { values } = parseArgs({
    options: {
      kills: { type: 'string', default: '1000' },
      seed: { type: 'string', default: String(randomInt(1e9)) },
      only: { type: 'string', multiple: true, default: Object.keys(workloads) },
      'hang-ms': { type: 'string', default: '30000' },
      without: { type: 'string' },
      save: { type: 'string', default: 'build/soak.json' },
    },
  });
  const unknown = values.only.find((name) => !Object.hasOwn(workloads, name));
  if (unknown !== undefined) {
    throw new Error(`"${unknown}" is none of the workloads: ${Object.keys(workloads).join(', ')}.`);
  }
  const omitted = steps.find(({ name }) => name === values.without);
  if (values.without !== undefined && !omitted) throw new Error(`No step is "${values.without}".`);
  return {
    kills: integer('kills', values.kills, 1),
    seed: integer('seed', values.seed, 0),
    hangMs: integer('hang-ms', values['hang-ms'], 1),
    workloads: [...new Set(values.only)],
    omitted,
    save: values.save,
  };
}

let options: ReturnType<typeof parse>;
try {
  options = parse();
} catch (error) {
  console.error(`${(error as Error).message}\n\n${USAGE}`);
  process.exit(2);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
mkdirSync(dirname(options.save), { recursive: true });
console.log(`Soaking with --kills ${options.kills} --seed ${options.seed}`);
let killed = 0;
const result = await soak({
  ...options,
  onRound(kills) {
    if (process.stdout.isTTY) process.stdout.write(`${(killed += kills)} kills\r`);
  },
});
writeFileSync(options.save, `${JSON.stringify(result, undefined, 2)}\n`);
console.log(render(result));
process.exitCode = result.failure ? 1 : 0;

// Checks each model with spin, and then checks that spin catches each fault seeded in it.
import { execFile } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);

/** The settings that each model is checked under. Every other macro that it tests is a fault. */
const MODELS = {
  parking: { settings: [[], ['KILLS']], faultNeeds: { NO_PATROL: ['KILLS'] } },
  'lazy-signal': { settings: [[]] },
  'write-lock': { settings: [[]] },
  claims: { settings: [[]] },
};

const sourceOf = (model) => new URL(`${model}.pml`, import.meta.url);

function checksOf(model) {
  const { settings, faultNeeds = {} } = MODELS[model];
  const tests = readFileSync(sourceOf(model), 'utf8').matchAll(/(?:#ifn?def |defined\()(\w+)/g);
  const faults = [...new Set([...tests].map(([, macro]) => macro))];
  return [
    ...settings.map((macros) => ({ model, macros, isFaulty: false })),
    ...faults
      .filter((fault) => !settings.flat().includes(fault))
      .map((fault) => ({ model, macros: [...(faultNeeds[fault] ?? []), fault], isFaulty: true })),
  ];
}

/** What the verifier prints after searching every state, or finding the first error. */
async function search({ model, macros }) {
  const cwd = mkdtempSync(join(tmpdir(), 'shmkit-model-'));
  try {
    copyFileSync(sourceOf(model), join(cwd, 'model.pml'));
    await run('spin', [...macros.map((macro) => `-D${macro}`), '-a', 'model.pml'], { cwd });
    await run('gcc', ['-w', '-DSAFETY', '-o', 'pan', 'pan.c'], { cwd });
    return (await run('./pan', ['-m100000', '-w20', '-n'], { cwd })).stdout;
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

async function check(entry) {
  const output = await search(entry);
  const error = /^pan:1: (assertion violated|invalid end state)/m.exec(output)?.[1];
  const isProved = /errors: 0$/m.test(output) && !/too small|not completed/i.test(output);
  const passed = entry.isFaulty ? error !== undefined : isProved;
  const finding = error ?? `no error in ${/(\d+) states, stored/.exec(output)?.[1]} states`;
  console.log(
    `${passed ? 'ok  ' : 'FAIL'} ${[entry.model, ...entry.macros].join(' ')}: ${finding}`,
  );
  if (passed) return;
  if (!entry.isFaulty) console.log(output);
  process.exitCode = 1;
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MODELS);
const queue = chosen.flatMap(checksOf);
await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    while (queue.length > 0) await check(queue.shift());
  }),
);

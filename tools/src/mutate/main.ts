// Takes each recovery step out of a copy of the built code, and expects its test to fail.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { firstFailure } from './run-tests.js';
import { type RecoveryStep, withoutStep } from './step.js';
import { steps } from './steps/index.js';
import { copyWorkspace } from './workspace.js';

const USAGE = `Usage: npm run mutate -- [options] [part of a step's name]...
  --list         names the steps and their tests
  --no-control   does not first check that each test passes with its step in place`;

function parse(): { list: boolean; control: boolean; chosen: RecoveryStep[] } {
  try {
    const { values, positionals } = parseArgs({
      options: { list: { type: 'boolean' }, 'no-control': { type: 'boolean' } },
      allowPositionals: true,
    });
    const unknown = positionals.find((part) => !steps.some(({ name }) => name.includes(part)));
    if (unknown !== undefined) throw new Error(`No step's name contains "${unknown}".`);
    const parts = positionals.length > 0 ? positionals : [''];
    const chosen = steps.filter(({ name }) => parts.some((part) => name.includes(part)));
    return { list: values.list === true, control: !values['no-control'], chosen };
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    process.exit(2);
  }
}

const { list, control, chosen } = parse();
if (list) {
  for (const { name, test } of chosen) console.log(`${name.padEnd(56)} ${test}`);
  process.exit();
}

const copy = mkdtempSync(join(tmpdir(), 'shmkit-mutate-'));
process.once('exit', () => rmSync(copy, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
copyWorkspace(copy);

const controlled = new Set<string>();

async function catcherOf(step: RecoveryStep): Promise<string | undefined> {
  const tests = `${step.test} ${step.cases}`;
  if (control && !controlled.has(tests)) {
    const failure = await firstFailure(copy, step);
    if (failure) throw new Error(`"${failure}" fails with nothing taken out.`);
    controlled.add(tests);
  }
  const path = join(copy, step.file);
  const source = readFileSync(path, 'utf8');
  try {
    writeFileSync(path, withoutStep(source, step));
    return await firstFailure(copy, step);
  } finally {
    writeFileSync(path, source);
  }
}

let caught = 0;
for (const step of chosen) {
  try {
    const catcher = await catcherOf(step);
    if (catcher) caught++;
    console.log(catcher ? `caught  ${step.name}  <-  ${catcher}` : `MISSED  ${step.name}`);
  } catch (error) {
    console.log(`ERROR   ${step.name}: ${(error as Error).message}`);
  }
}
console.log(`${caught} of ${chosen.length} missing steps were caught.`);
process.exitCode = caught === chosen.length ? 0 : 1;

// The one built addon, on every supported runtime.
import { execFile } from 'node:child_process';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { run, temporaryFolder, tool } from '../release/workspace.js';
import { scratchRoot } from '../testing/scratch.js';
import { runtimes } from './install.js';

const RECORDS_EACH = 2000;

function privateEnv(): NodeJS.ProcessEnv {
  return { ...process.env, SHMKIT_DIR: temporaryFolder(scratchRoot()) };
}

/** All runtimes share one exchange and one pool at once. Then a pool passes 4 GiB. */
export async function checkRuntimes(): Promise<void> {
  const all = runtimes();
  const options = { env: privateEnv(), timeout: 120_000 };
  const peer = join(import.meta.dirname, 'peer.js');
  await Promise.all(
    all.map(({ command: [program, ...args] }, index) =>
      promisify(execFile)(
        program,
        [...args, peer, ...[index, all.length, RECORDS_EACH].map(String)],
        options,
      ),
    ),
  );
  for (const { command } of all.filter(({ name }) => ['node-20', 'node-22'].includes(name))) {
    run([...command, join(import.meta.dirname, 'large-pool.js')], { env: privateEnv() });
  }
}

/** The whole test suite on each other Node.js. It takes too long for CI. */
export function checkSuiteOnEveryNode(): void {
  for (const { name, command } of runtimes().slice(1)) {
    if (!name.startsWith('node-')) continue;
    console.log(name);
    const env = { ...process.env, PATH: `${dirname(command[0])}:${process.env.PATH}` };
    run([...command, tool('vitest'), 'run'], { env, stdio: 'inherit' });
  }
}

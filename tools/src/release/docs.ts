// Compiles the manual's snippets, follows its links, and runs the README's example.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchRoot } from '../testing/scratch.js';
import { ROOT, run, temporaryFolder, tool, writeFiles } from './workspace.js';

export const STRICT_TSCONFIG = {
  compilerOptions: {
    strict: true,
    noEmit: true,
    allowJs: true,
    checkJs: true,
    module: 'NodeNext',
    moduleDetection: 'force',
    target: 'ES2023',
    lib: ['ES2023', 'ESNext.Disposable'],
    types: ['node'],
  },
};

function pages(): string[] {
  return run(['git', 'ls-files', '--cached', '--others', '--exclude-standard', '*.md'])
    .trim()
    .split('\n');
}

function blocksOf(page: string, language: string): string[] {
  const text = readFileSync(join(ROOT, page), 'utf8');
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms'))].map(
    ([, code]) => code,
  );
}

/** The README's files, each named by a comment on its first line. */
export function readmeFiles(): Record<string, string> {
  const files = blocksOf('README.md', 'js').map((code) => [
    /^\/\/ (\S+\.mjs)/.exec(code)?.[1],
    code,
  ]);
  assert.ok(
    files.length > 0 && files.every(([name]) => name),
    'README blocks must name their files',
  );
  return Object.fromEntries(files);
}

/** Runs the README's producer and consumer in `folder`, and compares what they print with the README. */
export async function runReadme(
  folder: string,
  env: NodeJS.ProcessEnv = process.env,
): Promise<void> {
  const options = {
    cwd: folder,
    env: { ...env, SHMKIT_DIR: temporaryFolder(scratchRoot()) },
    timeout: 60_000,
  };
  const consumer = spawn(process.execPath, ['consumer.mjs'], options);
  let printed = '';
  for (const output of [consumer.stdout, consumer.stderr])
    output.on('data', (text) => (printed += text));
  const closed = once(consumer, 'close');
  try {
    const producerPrinted = run([process.execPath, 'producer.mjs'], options);
    assert.equal(producerPrinted, 'Consumed: true\n');
  } finally {
    consumer.kill();
    await closed;
  }
  assert.equal(printed, "1 { symbol: 'ACME', bid: 1.25 }\n");
}

function anchorsOf(path: string): string[] {
  const headings = [...readFileSync(path, 'utf8').matchAll(/^#+ (.+)$/gm)];
  return headings.map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function brokenLinks(page: string): string[] {
  const text = readFileSync(join(ROOT, page), 'utf8').replace(/^```.*?^```$|`[^`\n]*`/gms, '');
  return [...text.matchAll(/\]\((?!https?:)([^)]+)\)/g)].flatMap(([, link]) => {
    const [file, anchor] = link.split('#');
    const target = join(ROOT, file ? join(dirname(page), file) : page);
    const isSound = existsSync(target) && (!anchor || anchorsOf(target).includes(anchor));
    return isSound ? [] : [`${page}: ${link}`];
  });
}

export async function checkDocs(): Promise<void> {
  assert.deepEqual(pages().flatMap(brokenLinks), [], 'These links lead nowhere');
  // Inside the workspace, so that its packages resolve.
  const folder = temporaryFolder(join(ROOT, 'tools/build'));
  const snippets = pages().flatMap((page) =>
    blocksOf(page, 'ts').map((code, index) => [`${page}.${index + 1}.ts`, code]),
  );
  const compilerOptions = { ...STRICT_TSCONFIG.compilerOptions, skipLibCheck: true };
  writeFiles(folder, {
    ...Object.fromEntries(snippets),
    ...readmeFiles(),
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  });
  run([tool('tsc'), '-p', folder]);
  await runReadme(folder);
}

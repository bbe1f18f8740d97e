import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const { exports } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
const structures = Object.keys(exports).map((path) => path.slice(2));

const HOOKS = `data:text/javascript,${encodeURIComponent(`import { writeSync } from 'node:fs';
  export function resolve(specifier, context, next) {
    if (specifier.startsWith('.')) writeSync(1, new URL(specifier, context.parentURL) + '\\n');
    return next(specifier, context);
  }`)}`;

test.each(['prefix-tree', 'deque', 'priority-queue'])(
  '%s loads no other structure',
  (name) => {
    const script = `import { register } from 'node:module';
    register(${JSON.stringify(HOOKS)});
    await import('@shmkit/structures/${name}');`;
    const urls = execFileSync(process.execPath, ['--input-type=module', '--eval', script], {
      cwd: import.meta.dirname,
      encoding: 'utf8',
    });
    expect(structures.filter((each) => urls.includes(`/structures/dist/${each}/`))).toEqual([name]);
  },
  60_000,
);

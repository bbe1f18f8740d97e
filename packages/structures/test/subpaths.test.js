import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const manifest = new URL('../package.json', import.meta.url);
const { exports } = JSON.parse(readFileSync(manifest, 'utf8'));
const subpaths = Object.keys(exports).filter(
  (subpath) => !['.', './internal', './package.json'].includes(subpath),
);
const entryOf = (subpath) => new URL(exports[subpath].default, manifest).href;
const folderOf = (subpath) => new URL('.', entryOf(subpath)).href;

const LIST_LOADED = `
  import { Session } from 'node:inspector';
  const session = new Session();
  const urls = [];
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url));
  await import(process.argv[1]);
  session.post('Debugger.enable');
  session.disconnect();
  console.log(urls.join('\\n'));
`;

test.each(subpaths)('importing %s loads no other structure', (subpath) => {
  const args = ['--input-type=module', '-e', LIST_LOADED, `@shmkit/structures${subpath.slice(1)}`];
  const cwd = fileURLToPath(new URL('.', manifest));
  const loaded = execFileSync(process.execPath, args, { cwd, encoding: 'utf8' }).split('\n');
  expect(loaded).toContain(entryOf(subpath));
  const others = subpaths.filter((other) => other !== subpath).map(folderOf);
  expect(loaded.filter((url) => others.some((folder) => url.startsWith(folder)))).toEqual([]);
});

// A module hook: the packages' built files are rewritten as they load, and never on disk.
import type { LoadHook } from 'node:module';
import { PROBE, rewrite } from './rewrite.js';

const packagesUrl = new URL('../../../../packages/', import.meta.url).href;

export const load: LoadHook = async (url, context, nextLoad) => {
  const loaded = await nextLoad(url, context);
  if (!url.startsWith(packagesUrl) || !url.includes('/dist/') || loaded.format !== 'module') {
    return loaded;
  }
  const source = String(loaded.source);
  const makesSystemCalls = url.startsWith(`${packagesUrl}native/`) || source.includes("'node:fs'");
  const receipt = `\n${PROBE}.modules.add(import.meta.url);`;
  return { ...loaded, source: rewrite(source, makesSystemCalls) + receipt };
};

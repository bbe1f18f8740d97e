import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { quote } from '../arguments.js';
import { ShmError } from '../errors.js';

const PLATFORM = `${process.platform}-${process.arch}`;
const IN_PACKAGE = `prebuilds/${PLATFORM}/shmkit.node`;
const BUILD_COMMAND = '`node node_modules/@shmkit/native/scripts/build.mjs`';

/** This file, or the bundle that holds it. A CommonJS bundle has an empty `import.meta`. */
function ownPath(): string {
  return typeof __filename === 'string' && !import.meta.url
    ? __filename
    : fileURLToPath(import.meta.url);
}

function candidatePaths(self: string): string[] {
  const chosen = process.env.SHMKIT_ADDON;
  if (chosen) return [resolve(chosen)];
  if (basename(self) === 'load-addon.js') return [join(dirname(self), '../..', IN_PACKAGE)];
  const paths = [join(dirname(self), 'shmkit.node')];
  try {
    const manifest = createRequire(self).resolve('@shmkit/native/package.json');
    paths.push(join(dirname(manifest), IN_PACKAGE));
  } catch {
    // The bundle has been moved away from the installed package.
  }
  return paths;
}

export function loadAddon(): unknown {
  if (process.platform !== 'linux') {
    throw new ShmError(
      'ERR_SHM_UNSUPPORTED',
      `There is no shmkit.node for ${PLATFORM}: shmkit runs on Linux only. Use a Linux container.`,
    );
  }
  const self = ownPath();
  const candidates = candidatePaths(self);
  const path = candidates.find((candidate) => existsSync(candidate));
  if (path === undefined) {
    throw new ShmError(
      'ERR_SHM_UNSUPPORTED',
      `The binary shmkit.node for ${PLATFORM} is missing: it is not at ` +
        `${candidates.map(quote).join(' or ')}. If this is a bundle, copy ` +
        `node_modules/@shmkit/native/${IN_PACKAGE} beside it, set SHMKIT_ADDON to that file's ` +
        `path, or mark @shmkit/native as external. Otherwise build it with ${BUILD_COMMAND}.`,
    );
  }
  try {
    return createRequire(self)(path);
  } catch (cause) {
    throw new ShmError(
      'ERR_SHM_UNSUPPORTED',
      `The binary ${quote(path)} does not load on this ${PLATFORM} system ` +
        `(${(cause as Error).message}). Build one for it with ${BUILD_COMMAND}.`,
      { cause },
    );
  }
}

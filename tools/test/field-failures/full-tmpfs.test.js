import { startChild } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { canRun, fixture, through } from './fixtures/support.js';

test('on a full tmpfs every kind refuses cleanly, keeps its data, and can be emptied', async ({
  skip,
}) => {
  const mount = 'mount -t tmpfs -o size=1m none "$SHMKIT_DIR" && exec "$@"';
  const confine = ['unshare', '--map-root-user', '--mount', 'sh', '-c', mount, 'sh'];
  skip(!canRun(...confine, 'true'), 'needs a mount namespace');
  expect(await startChild(fixture('full-tmpfs.js'), [], through(...confine)).next()).toEqual([]);
});

import { expect, test } from 'vitest';
import { canRun, expectHeldUntil, startPeer, through } from './fixtures/support.js';

const contain = ['unshare', '--map-root-user', '--pid', '--net', '--ipc', '--fork', '--kill-child'];

test("two processes that are both PID 1 exclude each other, and notice each other's death", async ({
  skip,
}) => {
  skip(!canRun(...contain, 'true'), 'needs a PID namespace');
  const [holder, rival] = [startPeer(through(...contain)), startPeer(through(...contain))];
  for (const peer of [holder, rival]) expect(await peer.ask('identity')).toMatchObject({ pid: 1 });
  await expectHeldUntil(holder, rival, { end: () => holder.kill() });
});

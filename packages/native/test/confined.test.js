import { test } from 'vitest';
import { canRun, expectPass, fixture } from './support.js';

const isSanitized = Boolean(process.env.ASAN_OPTIONS);
const unshare = ['unshare', '--map-root-user', '--mount'];
const node = (name) => [process.execPath, fixture('confined.js'), name];
const after = (setUp, name) => ['sh', '-c', `${setUp} && exec "$@"`, 'sh', ...node(name)];

function skipUnlessMountable(skip) {
  const mount = ['mount', '-t', 'tmpfs', 'none', process.env.SHMKIT_DIR];
  skip(!canRun(...unshare, ...mount), 'needs a mount namespace');
}

test('a full tmpfs gives errors, never SIGBUS', async ({ skip }) => {
  skipUnlessMountable(skip);
  const mount = 'mount -t tmpfs -o size=1m none "$SHMKIT_DIR"';
  await expectPass([...unshare, ...after(mount, 'smallFileSystem')]);
});

test('without /proc, drafts have names and are swept', async ({ skip }) => {
  skip(isSanitized, 'the sanitizers need /proc');
  skipUnlessMountable(skip);
  await expectPass([...unshare, ...after('mount -t tmpfs none /proc', 'withoutProc')]);
});

test("another user's files are refused unless trusted", async ({ skip }) => {
  skip(!canRun(process.execPath, '-e', 'process.seteuid(65534)'), 'needs root');
  await expectPass(node('anotherUser'));
});

test('a reservation shrinks to fit ulimit -v', async ({ skip }) => {
  skip(isSanitized, 'the sanitizers need terabytes of addresses');
  await expectPass(['prlimit', `--as=${3 * 2 ** 30}`, ...node('littleAddressSpace')]);
});

test('ulimit -n is named', () =>
  expectPass(['prlimit', '--nofile=128', ...node('fewDescriptors')]));

test('ulimit -f is named', () => expectPass(['prlimit', '--fsize=1000000', ...node('smallFiles')]));

import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { Child } from './child.js';
import { scratchRoot } from './scratch.js';
import { until } from './until.js';

/** A redis-server that listens only on a Unix socket in a private folder. */
export class RedisServer {
  private readonly directory = mkdtempSync(join(scratchRoot(), 'shmkit-redis-'));
  readonly socket = join(this.directory, 'redis.sock');
  private child: Child | undefined;
  private readonly discard = (): void => {
    this.child?.process.kill('SIGKILL');
    rmSync(this.directory, { recursive: true, force: true });
  };

  constructor(private readonly args: readonly string[]) {
    process.on('exit', this.discard);
  }

  /** Resolves once it answers. After `kill()`, it returns with the same socket and files. */
  async start(): Promise<void> {
    const own = ['--port', '0', '--unixsocket', this.socket, '--dir', this.directory, '--save', ''];
    const child = (this.child = new Child(spawn('redis-server', [...own, ...this.args])));
    await until(async () => {
      if (child.process.exitCode !== null) await child.finished();
      return answersPing(this.socket);
    });
  }

  /** SIGKILL. */
  async kill(): Promise<void> {
    await this.child?.kill();
  }

  /** Ends the server and removes its files. */
  async stop(): Promise<void> {
    await this.kill();
    this.discard();
    process.off('exit', this.discard);
  }
}

/** `args` go to the server: `['--appendonly', 'yes']` keeps its data across a kill. */
export async function startRedis(args: readonly string[] = []): Promise<RedisServer> {
  const server = new RedisServer(args);
  await server.start();
  return server;
}

function answersPing(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => socket.write('PING\r\n'));
    socket.on('error', () => {}).on('close', () => resolve(false));
    socket.on('data', (reply) => {
      resolve(!String(reply).startsWith('-LOADING'));
      socket.destroy();
    });
  });
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, host } from '../servers/network.mjs';

export async function until(isDone) {
  const deadline = Date.now() + 600_000;
  while (!(await isDone())) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${isDone}`);
    await sleep(10);
  }
}

/** One process of the sample app. */
export class Replica {
  static running = new Set();
  /** Its log, as `{ at, text }`. */
  lines = [];
  inFlight = 0;
  isKilled = false;

  static async start(dir, env) {
    const replica = new Replica(dir, env, await freePort());
    await until(() => replica.timeOf('Listening on') || replica.child.exitCode !== null);
    if (replica.child.exitCode !== null) throw new Error(replica.lines.map(({ text }) => text).join(''));
    return replica;
  }

  constructor(dir, env, port) {
    this.url = `http://${host}:${port}`;
    this.started = performance.now();
    this.child = spawn(process.execPath, [join(dir, 'dist/main')], { env: { ...env, PORT: String(port) } });
    for (const stream of [this.child.stdout, this.child.stderr])
      stream.setEncoding('utf8').on('data', (text) => this.lines.push({ at: performance.now(), text }));
    Replica.running.add(this);
    this.ended = once(this.child, 'close').then(() => Replica.running.delete(this));
  }

  timeOf(part) {
    return this.lines.find(({ text }) => text.includes(part))?.at;
  }

  get bootMs() {
    return this.timeOf('Listening on') - this.started;
  }

  /** As a load balancer would: after its last request. */
  async stop() {
    await until(() => this.inFlight === 0);
    this.child.kill();
    await this.ended;
  }

  kill() {
    this.isKilled = true;
    this.child.kill('SIGKILL');
    return this.ended;
  }
}

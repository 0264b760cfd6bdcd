import { randomInt } from 'node:crypto';
import { until } from './replica.mjs';

const gapMs = 10;

/**
 * 100 requests a second, whether or not the earlier ones are answered: 70 reads, 20 updates and 10 inserts. A mouse
 * starts with its name for a strain, and each read must give what was last written.
 */
export class Traffic {
  replicas = [];
  answers = [];
  failures = [];
  /** By name: the strains that it may have. A write to a replica that is killed may or may not count. */
  written = new Map();
  #updated = [];
  #busy = new Set();
  #count = 0;

  constructor(rows) {
    this.rows = rows;
  }

  start() {
    const started = performance.now();
    this.timer = setInterval(() => {
      while (started + this.#count * gapMs < performance.now()) void this.#next(this.#count++);
    }, gapMs / 2);
  }

  async stop() {
    clearInterval(this.timer);
    await until(() => this.#busy.size === 0);
  }

  /** Of the requests that were sent in that time. */
  p99(from, to) {
    const times = this.answers.filter(({ at }) => at >= from && at <= to).map(({ ms }) => ms);
    return times.sort((left, right) => left - right)[Math.ceil(times.length * 0.99) - 1];
  }

  async #send(method, path, body) {
    const replica = this.replicas[randomInt(this.replicas.length)];
    const at = performance.now();
    replica.inFlight++;
    try {
      const headers = { 'content-type': 'application/json' };
      const response = await fetch(replica.url + path, { method, headers, body: JSON.stringify(body) });
      const answer = await response.json();
      this.answers.push({ at, ms: performance.now() - at });
      if (!response.ok) throw new Error(`status ${response.status}`);
      return answer;
    } catch (error) {
      if (!replica.isKilled) this.failures.push(`${method} ${path}: ${error.cause?.code ?? error.message}`);
      return undefined;
    } finally {
      replica.inFlight--;
    }
  }

  async #next(count) {
    const kind = count % 10;
    // Some go to a mouse that has been changed, perhaps by the other release.
    const again = count % 3 === 0 && this.#updated[randomInt(this.#updated.length + 1)];
    const id = again || randomInt(this.rows) + 1;
    const [name, strain] = [kind === 0 ? `new${count}` : `m${id}`, `w${count}`];
    if (this.#busy.has(name)) return;
    this.#busy.add(name);
    const before = this.written.get(name) ?? [kind === 0 ? undefined : name];
    if (kind > 2) {
      const mouse = await this.#send('GET', `/mice/${id}`);
      if (mouse && !before.includes(mouse.strain)) this.failures.push(`${name} was read as ${mouse.strain}`);
    } else {
      const done = await (kind === 0
        ? this.#send('POST', '/mice', { name, strain })
        : this.#send('PATCH', `/mice/${id}`, { strain }));
      this.written.set(name, done ? [strain] : [...before, strain]);
      if (kind > 0) this.#updated.push(id);
    }
    this.#busy.delete(name);
  }
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { StepResult } from '../result.js';
import { type CompiledStep, compileStep } from '../scripts/compile-step.js';
import type { Step } from '../scripts/script.js';
import { explain } from './failure.js';
import { stopIfInterrupted } from './poll.js';
import { runStep, sendEarly } from './run-step.js';
import type { Run } from './run.js';

// A run of more scripts than this is pipelined: several are sent before the first has been answered.
const longRun = 10;
const mostUnanswered = 6;

function load({ setup, dialect }: Run, step: Step, aftermath = 'None of it was run.'): Promise<CompiledStep> {
  return compileStep(setup, dialect, step).catch((error: unknown) => {
    throw explain(error, step, setup, aftermath);
  });
}

/** Loads, and in a long run sends, the next scripts while the server works on this one. */
class Lookahead {
  private readonly loaded = new Map<Step, Promise<CompiledStep>>();
  private readonly sent = new Map<Step, Promise<void>>();

  constructor(
    private readonly run: Run,
    private readonly steps: readonly Step[],
  ) {}

  /** A script that doesn't load fails only when its turn comes. */
  private load(step: Step, ready?: Promise<void>): Promise<CompiledStep> {
    const loading = this.loaded.get(step) ?? Promise.resolve(ready).then(() => load(this.run, step));
    this.loaded.set(step, loading);
    loading.catch(() => undefined);
    return loading;
  }

  private async sendFrom(index: number): Promise<void> {
    let previous: Step | undefined;
    for (const step of this.steps.slice(index, index + mostUnanswered)) {
      if (!this.sent.has(step)) {
        const compiled = await this.load(step).catch(() => undefined);
        const sending = compiled && sendEarly(this.run, compiled, previous?.script);
        if (!sending) return;
        this.sent.set(step, sending);
      }
      previous = step;
    }
  }

  /** Runs a step to its end, and gives the milliseconds that it took. */
  async finish(step: Step, index: number): Promise<number> {
    const { run, steps } = this;
    if (!this.sent.has(step)) stopIfInterrupted(run.setup);
    const compiled = await this.load(step);
    await run.history.create();
    const started = performance.now();
    if (steps.length > longRun) await this.sendFrom(index);
    const next = steps[index + 1];
    // A script with a query runs more of its code later, and the next must not be loaded in the middle of that.
    if (next && !this.loaded.has(next) && !compiled.recording.first.query) void this.load(next, nextTurn());

    const sent = this.sent.get(step);
    await runStep(run, compiled, sent);
    // If it needed a retry, those behind it were turned away and must be sent again.
    await sent?.catch(() => this.sent.clear());
    this.sent.delete(step);
    this.loaded.delete(step);
    return Math.round(performance.now() - started);
  }
}

export async function runSteps(run: Run, steps: readonly Step[]): Promise<StepResult[]> {
  for (const step of steps) if (step.direction === 'down') await load(run, step, 'Nothing was reverted.');
  const lookahead = new Lookahead(run, steps);
  const results: StepResult[] = [];
  for (const [index, step] of steps.entries()) {
    const {
      script: { id, name },
      direction,
    } = step;
    const durationMs = await lookahead.finish(step, index);
    results.push({ id, name, direction, durationMs });
    run.setup.logger.log(`${direction} ${id} ${name} (${durationMs} ms)`);
  }
  return results;
}

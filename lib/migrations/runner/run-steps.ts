import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../support/errors.js';
import { InterruptedError } from '../errors.js';
import { backgroundFailures } from '../history/holds.js';
import type { StepResult } from '../result.js';
import { keepCopy, takeCopy } from '../scripts/applied-copy.js';
import { type CompiledStep, compileStep } from '../scripts/compile-step.js';
import { NoMigration } from '../scripts/load-class.js';
import type { Script, Step } from '../scripts/script.js';
import { explain } from './failure.js';
import { liftsHold } from './plan.js';
import { stopIfInterrupted } from './poll.js';
import { runStep, sendEarly } from './run-step.js';
import type { Run } from './run.js';
import { GaveWay } from './turn.js';

// A run of more scripts than this is pipelined: several are sent before the first has been answered.
const longRun = 10;
const mostUnanswered = 6;

/** Whether a script that does nothing is passed over. */
type PassesOver = (script: Script) => Promise<boolean>;

/** Gives nothing for a step that is passed over. */
async function load(run: Run, step: Step, passesOver?: PassesOver): Promise<CompiledStep | undefined> {
  const isPassedOver = async (): Promise<boolean> =>
    step.direction === 'up' && (await passesOver?.(step.script)) === true;
  try {
    const compiled = await compileStep(run.setup, run.dialect, step, { toRun: true });
    return compiled.statements === 0 && (await isPassedOver()) ? undefined : compiled;
  } catch (error) {
    if (error instanceof NoMigration && (await isPassedOver())) return undefined;
    throw explain(error, step, run, 'None of it was run.');
  }
}

/** Loads, and in a long run sends, the next scripts while the server works on this one. */
class Lookahead {
  private readonly loaded = new Map<Step, Promise<CompiledStep | undefined>>();
  private readonly sent = new Map<Step, Promise<void>>();

  constructor(
    private readonly run: Run,
    private readonly steps: readonly Step[],
    private readonly passesOver?: PassesOver,
  ) {}

  /** A script that doesn't load fails only when its turn comes. */
  private load(step: Step, ready?: Promise<void>): Promise<CompiledStep | undefined> {
    const loading =
      this.loaded.get(step) ?? Promise.resolve(ready).then(() => load(this.run, step, this.passesOver));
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

  /** Runs a step to its end, and gives the milliseconds that it took, or nothing if it was passed over. */
  async finish(step: Step, index: number): Promise<number | undefined> {
    const { run, steps } = this;
    if (!this.sent.has(step)) stopIfInterrupted(run.setup);
    const compiled = await this.load(step);
    if (!compiled) return undefined;
    await run.history.create();
    const started = performance.now();
    if (steps.length > longRun) await this.sendFrom(index);
    const next = steps[index + 1];
    // A script with a query runs more of its code later, and the next must not be loaded in the middle of that.
    if (next && !this.loaded.has(next) && !compiled.recording.first.query) void this.load(next, nextTurn());

    const sent = this.sent.get(step);
    const { dir, keepsCopies } = run.setup;
    // Before it runs, since its file may be saved again meanwhile.
    const copy = keepsCopies && dir !== undefined && step.direction === 'up' && takeCopy(dir, compiled);
    await runStep(run, compiled, sent);
    if (copy) keepCopy(dir, step.script.id, run.history.rows.get(step.script.id)?.checksum ?? '', copy);
    // If it needed a retry, those behind it were turned away and must be sent again.
    await sent?.catch(() => this.sent.clear());
    this.sent.delete(step);
    this.loaded.delete(step);
    return Math.round(performance.now() - started);
  }

  /** Gives up the scripts that were loaded and will not run. */
  close(): void {
    for (const loading of this.loaded.values())
      loading.then(
        (compiled) => compiled?.recording.close?.(),
        () => undefined,
      );
  }
}

/** For `status` and the health indicator, since the script may be running in any replica. */
async function noteFailure({ history, session }: Run, script: Script, error: unknown): Promise<void> {
  const hold = history.rows.get(script.id)?.held?.hold;
  if (!hold || error instanceof InterruptedError) return;
  if (hold.phase === 'background') backgroundFailures.add(Object(error) as object);
  await session.reset(true);
  await history.write(history.held(script, { ...hold, failure: messageOf(error).slice(0, 2000) }));
}

export async function runSteps(
  run: Run,
  planned: readonly Step[],
  passesOver?: PassesOver,
): Promise<StepResult[]> {
  const { history, setup } = run;
  const lifted = planned.filter((step) => liftsHold(step, history.rows));
  const steps = planned.filter((step) => !lifted.includes(step));
  for (const step of steps.filter(({ direction }) => direction === 'down')) {
    await compileStep(setup, run.dialect, step).catch((error: unknown) => {
      throw explain(error, step, run, 'Nothing was reverted.');
    });
  }
  if (lifted.length > 0) await history.write(...lifted.map(({ script }) => history.reverted(script)));
  for (const { script } of lifted)
    setup.logger.log(`${script.id} ${script.name} is no longer held, but pending`);

  const lookahead = new Lookahead(run, steps, passesOver);
  const results: StepResult[] = [];
  try {
    for (const [index, step] of steps.entries()) {
      const [{ id, name }, { direction }] = [step.script, step];
      let durationMs: number | undefined;
      try {
        if (index > 0) await run.turnAt?.(step.script)?.rest(0);
        durationMs = await lookahead.finish(step, index);
      } catch (error) {
        if (error instanceof GaveWay) error.finished = results;
        else await noteFailure(run, step.script, error).catch(() => undefined);
        throw error;
      }
      if (durationMs === undefined) continue;
      results.push({ id, name, direction, durationMs });
      setup.logger.log(`${direction} ${id} ${name} (${durationMs} ms)`);
    }
  } finally {
    lookahead.close();
  }
  return results;
}

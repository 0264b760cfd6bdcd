import type { Statement } from '../../databases/dialect.js';
import { tokens, unquote } from '../../databases/sql/lexer.js';
import { RepairNeededError } from '../errors.js';
import { noProgress, type Progress, settle } from '../history/progress.js';
import { isPartial } from '../history/read-history.js';
import type { CompiledStep } from '../scripts/compile-step.js';
import { differingSlots } from '../scripts/digest.js';
import { volatileSlots } from '../scripts/edit-detection.js';
import type { Step } from '../scripts/script.js';
import type { Run } from './run.js';

export function inDoubtError({ script }: Step, statement: string, why: string): RepairNeededError {
  return new RepairNeededError(
    `Script ${script.id} (${script.file}) ${why}, and the database can't tell what this statement did:\n${statement}\n` +
      `Look at the data, then run \`bcdb repair ${script.id} --as ran\` to go on after it, or \`--as not-run\` to run it again.`,
  );
}

/** What an earlier run of this step left, with its last statement settled. */
export async function loadProgress(
  { history, session }: Run,
  step: Step,
): Promise<{ progress: Progress; results: string }> {
  const saved = isPartial(history.rows.get(step.script.id))
    ? await history.readProgress(step.script)
    : undefined;
  const inDoubt = saved?.progress.inDoubt;
  if (!saved || !inDoubt) return saved ?? { progress: noProgress, results: '' };
  const outcome = await session.outcome(inDoubt.observation);
  if (outcome === 'unknown') throw inDoubtError(step, inDoubt.statement, 'was cut off');
  const progress = settle(saved.progress, outcome);
  await history.write(history.progressed(step.script, step.direction, progress));
  return { ...saved, progress };
}

/** Passes over the statements that an earlier run finished, and brings the new connection to where that one was. */
export class Replay {
  private readonly settings: string[] = [];
  private readonly lostTables = new Set<string>();

  constructor(
    private readonly run: Run,
    private readonly compiled: CompiledStep,
    private readonly progress: Progress,
  ) {}

  refuse(why: string): RepairNeededError {
    const { script, direction } = this.compiled;
    const [undone, finished] = direction === 'up' ? ['pending', 'applied'] : ['applied', 'pending'];
    return new RepairNeededError(
      `Script ${script.id} (${script.file}) stopped after ${this.progress.done} statement(s) and can't resume: ${why}. ` +
        `Otherwise undo them by hand and run \`bcdb repair ${script.id} --as ${undone}\`, or finish by hand and use \`--as ${finished}\`.`,
    );
  }

  changed(): RepairNeededError {
    return this.refuse('those statements have changed since. Put them back as they were');
  }

  skip(statement: Statement, index: number): void {
    if (index === this.progress.unkeptQuery)
      throw this.refuse('one of its queries gave more rows than could be kept');
    if (statement.role === 'session') this.settings.push(statement.sql);
    if (statement.temporaryTable !== undefined) this.lostTables.add(statement.temporaryTable);
  }

  /** Call it after the last finished statement, with the digest of them all. */
  async finish(digest: string): Promise<void> {
    const { setup, dialect, session } = this.run;
    const differing = differingSlots(this.progress.digest, digest);
    // Values may differ if they are random, which can't be tested past a query.
    const mayVary = async (): Promise<boolean> =>
      this.compiled.recording.first.query !== undefined ||
      (await volatileSlots(setup, dialect, this.compiled)).size > 0;
    if (!differing || (differing.length > 0 && !(await mayVary()))) throw this.changed();

    // Settings may read variables, and may overwrite them.
    const variables = this.progress.variables ?? [];
    for (const sql of [variables, this.settings, variables].flat()) await session.run([sql]);
    setup.logger.log(`Resuming script ${this.compiled.script.id} after statement ${this.progress.done}`);
  }

  /** A temporary table died with the earlier connection, and its name might now mean a real table. */
  checkRemaining({ sql, temporaryTable }: Statement): void {
    if (temporaryTable !== undefined) this.lostTables.delete(temporaryTable);
    if (this.lostTables.size === 0) return;
    const lost = [...tokens(sql, this.run.dialect.syntax)].find(
      (token) => token.kind !== 'string' && this.lostTables.has(unquote(token).toLowerCase()),
    );
    if (lost)
      throw this.refuse(
        `its temporary table ${lost.text} is gone. Have the rest of the script create it again`,
      );
  }
}

import { createHash } from 'node:crypto';
import type { Statement } from '../../databases/dialect.js';
import { mayBeName, tokens, unquote } from '../../databases/sql/lexer.js';
import { RepairNeededError } from '../errors.js';
import type { Progress, Reached } from '../history/progress.js';
import { type CompiledStep, statementsOf } from '../scripts/compile-step.js';
import { differingSlots } from '../scripts/digest.js';
import type { Run } from './run.js';

const mostStatementsHashed = 2000;

/**
 * For each count of finished statements, a hash of the script's files and of the statements after those. If it is
 * the same on a resume, the rest is exactly what the first run would have sent, whatever random values came before.
 */
export function hashesOfRest({ dialect }: Run, { recording, source, statements }: CompiledStep): string[] {
  if (!recording.type || recording.first.query || source === undefined || statements > mostStatementsHashed)
    return [];
  const hashes = [source];
  for (const { sql } of [...statementsOf(dialect, recording.first)].reverse())
    hashes.push(
      createHash('sha256')
        .update(`${hashes.at(-1) ?? ''}${sql}`)
        .digest('hex')
        .slice(0, 16),
    );
  return hashes.reverse();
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
    const { done, walk } = this.progress;
    const [undone, finished] = direction === 'up' ? ['pending', 'applied'] : ['applied', 'pending'];
    return new RepairNeededError(
      `Script ${script.id} (${script.file}) stopped after ${done} statement(s)${walk ? ` and the batches of ${walk.rows} rows` : ''} and can't resume: ${why}. ` +
        `Otherwise undo them by hand and run \`bcdb repair ${script.id} --as ${undone}\`, or finish by hand and use \`--as ${finished}\`.`,
    );
  }

  changed(): RepairNeededError {
    return this.refuse('those statements have changed since. Put them back as they were');
  }

  skip(statement: Statement, index: number): void {
    if (index === this.progress.unkeptQuery)
      throw this.refuse('one of its queries gave more rows than could be kept');
    if (statement.role === 'session' && !statement.precedesTransaction) this.settings.push(statement.sql);
    if (statement.temporaryTable !== undefined) this.lostTables.add(statement.temporaryTable);
  }

  /** Call it after the last finished statement, with where the script stands by this run's account. */
  async finish({ digest, rest }: Reached): Promise<void> {
    const { setup, session } = this.run;
    const { progress, settings } = this;
    const differing = differingSlots(progress.digest, digest);
    if (!differing) throw this.changed();
    if (differing.length > 0 && !progress.anyValues && (rest === undefined || rest !== progress.rest)) {
      throw this.refuse(
        'their values have changed since, by an edit or because they are random or the time, and the rest might use the new ones. ' +
          `If it doesn't, run \`bcdb repair ${this.compiled.script.id} --as resumable\``,
      );
    }
    if (session.restore) await session.restore(progress, settings);
    else for (const sql of settings) await session.run([sql]);
    setup.logger.log(`Resuming script ${this.compiled.script.id} after statement ${this.progress.done}`);
  }

  /** A temporary table died with the earlier connection, and its name might now mean a real table. */
  checkRemaining({ sql, temporaryTable }: Statement): void {
    if (temporaryTable !== undefined) this.lostTables.delete(temporaryTable);
    if (this.lostTables.size === 0) return;
    const lost = [...tokens(sql, this.run.dialect.syntax)].find(
      (token) => mayBeName(token) && this.lostTables.has(unquote(token).toLowerCase()),
    );
    if (lost)
      throw this.refuse(
        `its temporary table ${lost.text} is gone. Have the rest of the script create it again`,
      );
  }
}

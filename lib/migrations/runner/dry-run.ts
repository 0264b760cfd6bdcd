import type { Dialect, Statement } from '../../databases/dialect.js';
import type { CombinedHistory } from '../history/combined-history.js';
import { isPartial } from '../history/read-history.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { StepResult } from '../result.js';
import { type CompiledStep, compileStep, statementsOf } from '../scripts/compile-step.js';
import type { Step } from '../scripts/script.js';
import { explain } from './failure.js';

const comment = (text: string): string => text.replace(/^/gm, '-- ');

function print(dialect: Dialect, { sql, sketch }: Statement): string {
  return sketch
    ? comment(`Worked out from the table's definition when it runs:\n${sql}`)
    : dialect.print(sql);
}

function printStep({ dialect, history }: CombinedHistory, { recording, script }: CompiledStep): string {
  const { first, transaction } = recording;
  const lines = Array.from(statementsOf(dialect, first), (statement) => print(dialect, statement));
  if (!transaction) lines.unshift(comment('bcdb: no-transaction'));
  if (isPartial(history.get(script.id)))
    lines.unshift(comment('It stopped part-way; its finished statements will be skipped.'));
  if (first.query?.walk) {
    lines.push(
      comment(`The rest of this script walks "${first.query.walk.table}" in batches, so it can't be shown.`),
    );
  } else if (first.query) {
    for (const statement of dialect.compile({ kind: 'execute', sql: first.query.sql }))
      lines.push(print(dialect, statement));
    lines.push(comment("The rest of this script depends on that query's result, so it can't be shown."));
  }
  return lines.join('\n');
}

export async function dryRun(
  setup: MigrationSetup,
  found: CombinedHistory,
  steps: readonly Step[],
): Promise<StepResult[]> {
  const results: StepResult[] = [];
  for (const step of steps) {
    try {
      const sql = printStep(found, await compileStep(setup, found.dialect, step));
      results.push({
        id: step.script.id,
        name: step.script.name,
        direction: step.direction,
        durationMs: 0,
        sql,
      });
    } catch (error) {
      throw explain(error, step, { setup, dialect: found.dialect }, '');
    }
  }
  return results;
}

import type { ListedTable } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import { BcdbError } from '../../support/errors.js';
import { acceptComments } from '../scripts/accept-comments.js';
import { compileStep } from '../scripts/compile-step.js';
import type { Segment } from '../scripts/recording/recorder.js';
import { readScriptFile } from '../scripts/script-file.js';
import type { Script, Step } from '../scripts/script.js';
import { readSql } from '../scripts/sql-reading/read-sql.js';
import type { Change, TableName } from '../scripts/sql-reading/table-changes.js';
import type { Run } from './run.js';

class WouldLoseTable extends BcdbError {}

function* changesIn({ operations, query }: Segment, dialect: Dialect): Generator<Change> {
  for (const operation of query
    ? [...operations, { kind: 'execute' as const, sql: query.sql }]
    : operations) {
    if (operation.kind === 'dropTable') yield { kind: 'dropTable', table: { name: operation.table } };
    if (operation.kind === 'renameTable')
      yield { kind: 'renameTable', table: { name: operation.table }, to: operation.to };
    if (operation.kind !== 'execute') continue;
    for (const { sql } of dialect.compile(operation))
      for (const [change] of readSql(sql, { syntax: dialect.syntax, fold: (name) => name })) yield change;
  }
}

function accepts(script: Script, { operations, query }: Segment, rule: string): boolean {
  const texts = [
    script.migration ? String(script.migration) : readScriptFile(script.file),
    ...operations.flatMap((operation) => (operation.kind === 'execute' ? operation.sql : [])),
    query?.sql ?? '',
  ];
  return texts.some((text) =>
    [...acceptComments(text)].some(({ rules, reason }) => reason && rules.includes(rule)),
  );
}

const isSame = (left: string, right: string): boolean => left.toLowerCase() === right.toLowerCase();

/** The tables that a database had before it had a history. A script that drops one was probably meant for a new database. */
class ExistingTables {
  constructor(
    private readonly run: Run,
    public tables: readonly ListedTable[],
  ) {}

  private meantBy(kind: Change['kind'], { schema, name }: TableName): ListedTable[] {
    if (kind === 'dropSchema') return this.tables.filter((table) => isSame(table.schema, name));
    return this.tables.filter(
      (table) =>
        isSame(table.name, name) && (schema === undefined ? table.isOnPath : isSame(table.schema, schema)),
    );
  }

  vet({ script }: Step, segment: Segment): void {
    for (const change of changesIn(segment, this.run.dialect)) {
      const meant = this.meantBy(change.kind, change.table);
      const [first] = meant;
      if (!first) continue;
      const others = this.tables.filter((table) => !meant.includes(table));
      if (change.kind === 'renameTable')
        this.tables = [...others, ...meant.map((table) => ({ ...table, name: change.to }))];
      if (!['dropTable', 'dropSchema', 'emptyTable'].includes(change.kind)) continue;
      const [rule, verb] = change.kind === 'emptyTable' ? ['empty-table', 'empty'] : ['drop-table', 'drop'];
      if (!accepts(script, segment, rule)) {
        throw new WouldLoseTable(
          `Script ${script.id} (${script.file}) would ${verb} the table "${first.name}", which the database had before it had a history. ` +
            `If the database already has what the scripts make, record that with \`bcdb baseline --to ${script.id}\`, or up to the last script that it has. ` +
            `If the rows may go, give the script the line "${script.kind === 'sql' ? '--' : '//'} bcdb: accept ${rule}: REASON".`,
        );
      }
      this.tables = others;
    }
  }
}

const keyOf = ({ schema, name }: ListedTable): string => JSON.stringify([schema, name]);

/** Runs the steps of a first run through `work`, unless they would drop or empty a table that is already there. */
export async function protectingTables<Result>(
  run: Run,
  steps: readonly Step[],
  work: (run: Run) => Promise<Result>,
): Promise<Result> {
  const { setup, dialect, history } = run;
  const stored = history.protectedTables;
  const tables = (await run.tables()).filter((table) =>
    stored ? stored.includes(keyOf(table)) : !table.isHistory,
  );
  // All are read first, since once one script is applied the next boot would be no first run.
  const ahead = new ExistingTables(run, tables);
  for (const step of steps) {
    const compiled = await compileStep(setup, dialect, step).catch(() => undefined);
    if (compiled) ahead.vet(step, compiled.recording.first);
  }
  const existing = new ExistingTables(run, tables);
  try {
    const result = await work({ ...run, vet: (step, segment) => existing.vet(step, segment) });
    await history.protect(undefined);
    return result;
  } catch (error) {
    // What follows a query shows only as it runs, by when there may be a history.
    if (error instanceof WouldLoseTable) await history.protect([...tables, ...existing.tables].map(keyOf));
    throw error;
  }
}

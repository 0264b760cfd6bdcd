import { ScriptError } from '../../support/errors.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { Segment } from './recording/recorder.js';

/** Refuses a SQL file that has the history table as a dump writes it. On MySQL it would replace this database's. */
export function refuseHistoryInDump({ table, settings }: MigrationSetup, { operations }: Segment): void {
  const lines = [
    `\nDROP TABLE IF EXISTS \`${table}\`;`,
    `\nCREATE TABLE ${settings.schema ?? 'public'}.${table} (`,
    `\nINSERT INTO ${table} VALUES(`,
  ];
  for (const operation of operations) {
    if (operation.kind !== 'execute' || !operation.file || !operation.sql.includes(table)) continue;
    if (!lines.some((line) => operation.sql.includes(line))) continue;
    throw new ScriptError(
      `It is a dump with the history table "${table}" in it. Make the script with \`bcdb generate NAME --sql - < DUMP\`, which leaves that out.`,
    );
  }
}

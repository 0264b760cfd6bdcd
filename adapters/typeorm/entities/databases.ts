import type { DatabaseName } from '../../../lib/databases/settings/connection-settings.js';
import type { DiffRules } from './diff-rules.js';
import { postgresql } from './postgresql.js';

const mysql: DiffRules = {
  retyping: {
    isAlsoNeeded: (from, to) =>
      (from.isGenerated !== to.isGenerated && to.generationStrategy === 'increment') ||
      (from.generationStrategy === 'increment' && !to.isGenerated),
    // MODIFY restates the whole column, all but its keys.
    retyped: (from, to) => Object.assign(to.clone(), { isPrimary: from.isPrimary, isUnique: from.isUnique }),
    statements: ({ runner, table, to }) => [
      `ALTER TABLE ${runner.escapePath(table)} MODIFY ${runner.buildCreateColumnSql(to, true)}`,
    ],
  },
  hasCreateIfNotExists: true,
};

const isRebuild = (sql: string): boolean =>
  /^DROP TABLE "|RENAME TO/.test(sql) && sql.includes('"temporary_');

const sqlite: DiffRules = {
  rebuildsTables: true,
  hasCreateIfNotExists: true,
  // Dropping the old table must not cascade, and renaming it must not take other tables' foreign keys along.
  openingFor: (statements) =>
    statements.some(isRebuild) ? ['PRAGMA foreign_keys = OFF', 'PRAGMA legacy_alter_table = ON'] : [],
};

export const diffRules: Record<DatabaseName, DiffRules> = {
  postgresql,
  mysql,
  sqlite,
  oracle: {},
  sqlserver: {},
};

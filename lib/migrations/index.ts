export type { ColumnType, ReferentialAction } from '../databases/operations.js';
export * from './scripts/script-exports.js';
export {
  migrate,
  type MigrateOptions,
  Migrator,
  type MigratorOptions,
  type RollbackOptions,
} from './migrator.js';
export { type RepairOptions } from './options.js';
export type { ListedScript, MigrationLogger, MigrationMode, MigrationOptions } from './options.js';
export type {
  BatchProgress,
  HeldScript,
  MigrationResult,
  ScriptState,
  ScriptStatus,
  StepResult,
} from './result.js';
export type * from './scripts/script-api.js';

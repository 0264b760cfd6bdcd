export type { ColumnType, ReferentialAction } from '../databases/operations.js';
export {
  BcdbError,
  ConnectionError,
  type ConnectionFailure,
  CredentialsError,
  FileSystemError,
  MissingPackageError,
  ScriptError,
  UsageError,
} from '../support/errors.js';
export {
  InterruptedError,
  IrreversibleMigration,
  MigrationError,
  PendingScriptsError,
  RepairNeededError,
  WaitTimeoutError,
} from './errors.js';
export { Migration, type MigrationClass } from './scripts/migration.js';
export {
  migrate,
  type MigrateOptions,
  Migrator,
  type MigratorOptions,
  type RepairOptions,
  type RollbackOptions,
} from './migrator.js';
export type { ListedScript, MigrationLogger, MigrationMode, MigrationOptions } from './options.js';
export type { MigrationResult, ScriptState, ScriptStatus, StepResult } from './result.js';
export type * from './scripts/script-api.js';

// The part of `nestjs-bcdb/migrations` that scripts are written with.
export {
  BcdbError,
  ConnectionError,
  type ConnectionFailure,
  CredentialsError,
  FileSystemError,
  MissingPackageError,
  ScriptError,
  UsageError,
} from '../../support/errors.js';
export {
  InterruptedError,
  IrreversibleMigration,
  MigrationError,
  PendingScriptsError,
  RepairNeededError,
  WaitTimeoutError,
} from '../errors.js';
export { Migration, type MigrationClass } from './migration.js';

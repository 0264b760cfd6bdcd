import { databaseNames } from '../../databases/registry.js';
import type { DatabaseName } from '../../databases/settings/connection-settings.js';
import { EntryFields } from '../../databases/settings/entry-fields.js';
import { readAdapter } from '../../databases/settings/interpret-entry.js';
import { pendingIn, readCombinedHistory } from '../../migrations/history/combined-history.js';
import { type MigratorOptions, selectSetup } from '../../migrations/migrator.js';
import { discover, type Scripts } from '../../migrations/scripts/discovery.js';
import type { Script } from '../../migrations/scripts/script.js';
import { withConnection } from '../../migrations/with-connection.js';
import { ConnectionError, CredentialsError, MissingPackageError, UsageError } from '../../support/errors.js';
import { suggest } from '../../support/suggest.js';
import { choosesDatabase } from '../project/chooses-database.js';
import { newWork } from '../project/new-work.js';
import { KnownSchema } from './known-schema.js';
import { lintScript, type ScriptReport } from './lint-script.js';
import { loadTarget } from './target-database.js';
import { unusedSqlFiles } from './unused-sql-files.js';

export interface LintOptions extends MigratorOptions {
  /** Checks every script by this database's rules, without connecting. */
  adapter?: string;
  /** Scripts up to this one are not checked. */
  after?: string;
}

export interface LintReport extends ScriptReport {
  adapter: DatabaseName;
  /** The database, as messages spell it. */
  label: string;
  scope: 'pending' | 'all';
  /** The ids of the scripts that were checked. */
  checked: string[];
  /** Those in the scope that were not: adopted ones, and those up to `after`. */
  exempt: string[];
}

interface Subject extends Pick<LintReport, 'adapter' | 'scope'> {
  found: Scripts;
  pending: Script[];
}

function adapterNamed(adapter: string): DatabaseName {
  const name = readAdapter(new EntryFields({ adapter }));
  if (!name) throw new UsageError(`Unknown adapter "${adapter}". ${suggest(adapter, databaseNames)}`);
  return name;
}

async function readPending(options: MigratorOptions): Promise<Subject> {
  try {
    const setup = await selectSetup(options);
    const found = await withConnection(setup, { readOnly: true }, (connection) =>
      readCombinedHistory(setup, connection),
    );
    return {
      adapter: setup.settings.adapter,
      scope: 'pending',
      found: setup,
      pending: pendingIn(setup, found),
    };
  } catch (error) {
    if (
      error instanceof ConnectionError ||
      error instanceof CredentialsError ||
      error instanceof MissingPackageError
    ) {
      error.message += '\nTo check every script without a database, pass --adapter NAME.';
    }
    throw error;
  }
}

async function chooseSubject({ adapter, ...options }: LintOptions): Promise<Subject> {
  if (adapter === undefined && choosesDatabase(options)) return readPending(options);
  const name = adapterNamed(adapter ?? 'postgresql');
  if (adapter === undefined)
    options.logger?.log(
      "No database is chosen, so PostgreSQL's rules apply. For another's, pass --adapter NAME.",
    );
  const found = discover(options);
  return { adapter: name, scope: 'all', found, pending: found.scripts };
}

/** Checks the pending scripts, or all of them without a database. It reads the history and nothing else. */
export async function lint({ after, ...options }: LintOptions): Promise<LintReport> {
  const { adapter, scope, found, pending } = await chooseSubject(options);
  const target = await loadTarget(adapter, { identifiers: options.identifiers ?? 'preserve' });
  const schema = new KnownSchema(target.hazards);
  const { checked: isNew } = newWork(found, after);
  const [checked, isPending] = [pending.filter((script) => isNew.has(script)), new Set(pending)];
  // What is applied comes first, as it has on this database, even if a late fix is numbered below it.
  const inOrder = [...found.scripts.filter((script) => !isPending.has(script)), ...pending];
  const reports: ScriptReport[] = [];
  for (const script of inOrder) {
    if (reports.length === checked.length) break;
    const report = await lintScript(script, schema, target);
    if (script === checked[reports.length]) reports.push(report);
  }
  return {
    adapter,
    label: target.database.label,
    scope,
    checked: checked.map(({ id }) => id),
    exempt: pending.filter((script) => !isNew.has(script)).map(({ id }) => id),
    findings: [...reports.flatMap(({ findings }) => findings), ...(await unusedSqlFiles(found))],
    accepted: reports.flatMap(({ accepted }) => accepted),
  };
}

import { withoutPassword } from '../../databases/connect.js';
import type { Statement } from '../../databases/dialect.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import { BcdbError, FileSystemError, messageOf, ScriptError } from '../../support/errors.js';
import { IrreversibleMigration, MigrationError } from '../errors.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { Step } from '../scripts/script.js';

/** A failure, with the statement that it came from. */
class StatementFailed extends Error {
  constructor(
    readonly statement: Statement,
    override readonly cause: SqlFailure | ScriptError,
  ) {
    super(cause.message);
  }
}

export function blame(statement: Statement | undefined, error: unknown): unknown {
  return statement && (error instanceof SqlFailure || error instanceof ScriptError)
    ? new StatementFailed(statement, error)
    : error;
}

const passwordClause =
  /(\bPASSWORD\s*[=(]?\s*|\bIDENTIFIED\s+(?:(?:WITH|VIA)\s+\S+\s+)?(?:BY|AS|USING)\s+(?:PASSWORD\s*\(?\s*)?)([EN]?'(?:[^'\\]|''|\\.)*'?|"[^"]*"?|\$\w*\$.*?\$\w*\$)/gis;

const masked = (text: string, { settings }: MigrationSetup): string =>
  withoutPassword(text, settings).replace(passwordClause, "$1'***'");

/** A statement as messages and the history may show it. */
export function excerpt(sql: string, setup: MigrationSetup): string {
  const text = masked(sql.slice(0, 2000), setup);
  return text.length > 600 ? `${text.slice(0, 600)} …` : text;
}

/** What was thrown while a step ran, as an error that says which script, where, and what now. */
export function explain(
  error: unknown,
  { script, direction }: Step,
  setup: MigrationSetup,
  aftermath: string,
): unknown {
  const file = direction === 'down' ? (script.downFile ?? script.file) : script.file;
  const subject = `Script ${script.id} (${file})`;
  if (error instanceof IrreversibleMigration)
    return new IrreversibleMigration(`${subject} can't be reverted. ${error.message} ${aftermath}`.trim());
  if (error instanceof ScriptError)
    return new ScriptError(`${subject} is invalid. ${masked(error.message, setup)} ${aftermath}`.trim());
  if (error instanceof FileSystemError)
    return new FileSystemError(`${subject}: ${error.message} ${aftermath}`.trim());
  if (error instanceof BcdbError) return error;

  const { statement, cause } =
    error instanceof StatementFailed ? error : { statement: undefined, cause: error };
  const failure = cause instanceof SqlFailure ? cause : undefined;
  const shown = statement && excerpt(statement.sql, setup);
  const place =
    statement?.file === undefined
      ? ''
      : ` (${statement.file === file ? '' : `${statement.file}, `}line ${statement.line ?? 1})`;
  const hints = {
    'lock-timeout':
      'Another transaction kept the table locked through every retry. End it, or raise lockRetries.',
    'needs-no-transaction':
      'Set transaction = false in the class, or add the line "-- bcdb: no-transaction" to a SQL script.',
  } as Partial<Record<string, string>>;
  const lines = [
    `${subject} failed${direction === 'down' ? ' to revert' : ''}: ${masked(messageOf(cause), setup)}`,
    shown && `Statement${place}: ${shown}`,
    `${aftermath} ${hints[failure?.kind ?? ''] ?? 'Correct the script and run again.'}`.trim(),
  ];
  // The script's own exception is worth its stack; a driver's can hold values.
  const options = statement || failure ? undefined : { cause };
  return new MigrationError(
    lines.filter(Boolean).join('\n'),
    { script: script.id, file, statement: shown, code: failure?.code },
    options,
  );
}

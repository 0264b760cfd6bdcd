import { inspect } from 'node:util';
import { withoutPassword } from '../../databases/connect.js';
import type { Statement } from '../../databases/dialect.js';
import { adviceOn, SqlFailure } from '../../databases/sql-failure.js';
import { maskStatement, maskText, withoutEchoes } from '../../databases/sql/mask-secrets.js';
import { BcdbError, FileSystemError, messageOf, ScriptError } from '../../support/errors.js';
import { IrreversibleMigration, MigrationError } from '../errors.js';
import { howToOptOut } from '../scripts/compile-step.js';
import type { Step } from '../scripts/script.js';
import type { Run } from './run.js';

type Place = Pick<Run, 'setup' | 'dialect'>;

/** A failure, with the script's statement that it came from, or else `history` for a write of the runner's own. */
class StatementFailed extends Error {
  constructor(
    readonly source: Statement | 'history',
    override readonly cause: SqlFailure | ScriptError,
    readonly params?: readonly unknown[],
  ) {
    super(cause.message);
  }
}

export function blame(
  source: StatementFailed['source'] | undefined,
  error: unknown,
  params?: readonly unknown[],
): unknown {
  return source && (error instanceof SqlFailure || error instanceof ScriptError)
    ? new StatementFailed(source, error, params)
    : error;
}

/** The server's refusal behind an error, directly or as the cause of the error that says where it happened. */
export const failureBehind = (error: unknown): SqlFailure | undefined =>
  [error, (error as { cause?: unknown } | undefined)?.cause].find((each) => each instanceof SqlFailure);

/** Whether a statement failed for a default name that it could do without. */
export const needsFreeNames = (error: unknown): boolean =>
  error instanceof StatementFailed &&
  error.source !== 'history' &&
  error.source.withFreeNames !== undefined &&
  failureBehind(error)?.isNameTaken === true;

const masked = (text: string, { setup }: Place): string => maskText(withoutPassword(text, setup.settings));

/** A statement, and what the server said of it, as messages and the history may show them. */
export function excerpt(
  place: Place,
  sql: string,
  { message = '', params }: { message?: string; params?: readonly unknown[] } = {},
): { statement: string; message: string } {
  const { text, secrets } = maskStatement(sql, place.dialect.syntax, params);
  const shown = withoutPassword(text.slice(0, 2000), place.setup.settings);
  return {
    statement: shown.length > 600 ? `${shown.slice(0, 600)} …` : shown,
    message: withoutEchoes(masked(message, place).slice(0, 2000), secrets),
  };
}

function adviceFor(failure: SqlFailure | undefined, source?: StatementFailed['source']): string {
  if (failure?.kind === 'needs-no-transaction') return howToOptOut;
  // A dump names the roles of the server that it came from.
  if (
    source !== 'history' &&
    source?.file &&
    /^(ALTER .* OWNER TO|GRANT .* TO) \S+$/s.test(source.sql) &&
    /^42(704|501)$/.test(failure?.code ?? '')
  )
    return 'Check that the role exists and that this one may act for it. Make a dump with pg_dump --no-owner --no-acl.';
  const otherwise =
    source === 'history'
      ? 'Check that no script changes the history table.'
      : 'Correct the script and run again.';
  return (failure && adviceOn(failure)) ?? otherwise;
}

/** The script's own exception is worth its stack, unless something in it would have to be masked. */
function keptCause(cause: unknown, place: Place): ErrorOptions | undefined {
  const shown = inspect(cause);
  return masked(shown, place) === shown ? { cause } : undefined;
}

/** What was thrown while a step ran, as an error that says which script, where, and what now. */
export function explain(
  error: unknown,
  { script, direction }: Step,
  place: Place,
  aftermath: string,
): unknown {
  const file = direction === 'down' ? (script.downFile ?? script.file) : script.file;
  const subject = `Script ${script.id} (${file})`;
  if (error instanceof IrreversibleMigration)
    return new IrreversibleMigration(`${subject} can't be reverted. ${error.message} ${aftermath}`.trim());
  if (error instanceof ScriptError)
    return new ScriptError(`${subject} is invalid. ${masked(error.message, place)} ${aftermath}`.trim());
  if (error instanceof FileSystemError)
    return new FileSystemError(`${subject}: ${error.message} ${aftermath}`.trim());
  if (error instanceof BcdbError) return error;

  const { source, cause, params }: Partial<Omit<StatementFailed, 'cause'>> & { cause: unknown } =
    error instanceof StatementFailed ? error : { cause: error };
  const statement = source === 'history' ? undefined : source;
  const failure = failureBehind(error);
  const shown = excerpt(place, statement?.sql ?? '', { message: messageOf(cause), params });
  const line =
    statement?.file === undefined
      ? ''
      : ` (${statement.file === file ? '' : `${statement.file}, `}line ${statement.line ?? 1})`;
  const what =
    source === 'history'
      ? 'could not be recorded in the history'
      : `failed${direction === 'down' ? ' to revert' : ''}`;
  const lines = [
    `${subject} ${what}: ${shown.message}`,
    statement && `Statement${line}: ${shown.statement}`,
    `${aftermath} ${adviceFor(failure, source)}`.trim(),
  ];
  return new MigrationError(
    lines.filter(Boolean).join('\n'),
    { script: script.id, file, statement: statement && shown.statement, code: failure?.code },
    source || failure ? undefined : keptCause(cause, place),
  );
}

import type { Dialect, Statement } from '../../databases/dialect.js';
import { maskStatement } from '../../databases/sql/mask-secrets.js';
import { ScriptError } from '../../support/errors.js';
import { keepsTurn, type MigrationSetup } from '../migration-setup.js';
import { Digest } from './digest.js';
import { refuseHistoryInDump } from './history-in-dump.js';
import { record, type Recording, type RecordOptions } from './recording/record.js';
import type { Segment } from './recording/recorder.js';
import type { Step } from './script.js';
import { filesOf, type ScriptFiles, sourceHash } from './source-hash.js';

interface SqlSummary {
  /** Whether it reads the catalog, changes session settings or sets up its own transaction. */
  needsSession: boolean;
  /** Whether it has batches, or a statement that would do something else if its own BEGIN or COMMIT before that were left out. */
  needsOwnCommits: boolean;
  /** The size of its SQL. */
  statements: number;
  characters: number;
}

/** A step whose script has been recorded and checked as far as its first query. */
export interface CompiledStep extends Step, SqlSummary {
  recording: Recording;
  readonly digest: Digest;
  /** Whether its digest is that of its statements, which the stepwise executor works out anyway as they run. */
  isOnlySql: boolean;
  /** The hash of its files, if that covers all that it records. */
  source?: string;
  sources: ScriptFiles;
  /** Set once a default name has turned out to be taken. Looking beforehand would cost every script a round trip. */
  looksAtNames?: true;
}

export const howToOptOut =
  'Set transaction = false in the class, or add the line "-- bcdb: no-transaction" to a SQL script.';

export function* statementsOf(dialect: Dialect, { operations }: Segment): Generator<Statement, void> {
  for (const operation of operations) yield* dialect.compile(operation);
}

/** Compiles a whole segment and throws the SQL away, so that a mistake stops it before any of it has run. */
export function checkSegment(
  dialect: Dialect,
  { operations, query }: Segment,
  transaction: boolean,
  digest?: Digest,
): SqlSummary {
  const summary = {
    needsSession: false,
    needsOwnCommits: query?.walk !== undefined,
    statements: 0,
    characters: 0,
  };
  let [dependsOnCommit, hasPassedCommit] = [false, false];
  const asked = query && { kind: 'execute' as const, sql: query.sql };
  for (const operation of asked ? [...operations, asked] : operations) {
    if (operation.kind !== 'execute') digest?.addOperation(operation);
    for (const statement of dialect.compile(operation)) {
      if (operation.kind === 'execute')
        digest?.addStatement(statement, operation === asked ? query?.params : []);
      summary.needsSession ||=
        statement.role === 'session' || (statement.expand ?? statement.opensTransaction) !== undefined;
      if (statement.role === 'begin' || statement.role === 'commit') hasPassedCommit ||= dependsOnCommit;
      else summary.needsOwnCommits ||= hasPassedCommit;
      dependsOnCommit ||= statement.dependsOnCommit === true;
      summary.statements++;
      summary.characters += statement.sql.length;
      if (transaction && statement.needsNoTransaction) {
        throw new ScriptError(
          `"${maskStatement(statement.sql, dialect.syntax).text.slice(0, 60)}" can't run in a transaction. ${howToOptOut}`,
        );
      }
    }
  }
  return summary;
}

export async function compileStep(
  setup: MigrationSetup,
  dialect: Dialect,
  step: Step,
  options: Pick<RecordOptions, 'fresh' | 'toRun'> = {},
): Promise<CompiledStep> {
  const [{ script, direction }, { database }] = [step, setup];
  // Taken first, so that an edit in between shows as one.
  const source = sourceHash(script);
  const recording = await record(script, direction, {
    ...options,
    database: database.name,
    keepsTurn: keepsTurn(setup),
  });
  const { first, transaction, type } = recording;
  try {
    if (options.toRun) refuseHistoryInDump(setup, first);
    const isOnlySql = !first.query && first.operations.every(({ kind }) => kind === 'execute');
    let digest =
      options.toRun && isOnlySql && !database.transactionalDdl ? undefined : new Digest(dialect.syntax);
    const summary = checkSegment(dialect, first, transaction, digest);
    if (first.query && type) digest?.addText((await import('./class-text.js')).classText(type));
    const sources = await filesOf(script, source);
    const isCovered =
      sources.aliases.size === 0 &&
      first.operations.every(
        (each) =>
          each.kind !== 'execute' ||
          [undefined, script.downFile].includes(each.file) ||
          source?.files.has(each.file ?? ''),
      );
    return {
      script,
      direction,
      ...summary,
      recording,
      isOnlySql,
      sources,
      source: isCovered ? source?.hash : undefined,
      get digest() {
        if (!digest) checkSegment(dialect, first, transaction, (digest = new Digest(dialect.syntax)));
        return digest;
      },
    };
  } catch (error) {
    recording.close?.();
    throw error;
  }
}

import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Statement } from '../../databases/dialect.js';
import type { Row } from '../../databases/queryable.js';
import { readCombinedHistory } from '../../migrations/history/combined-history.js';
import { refuseUnapplied } from '../../migrations/history/unwritten.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import { BatchWalk } from '../../migrations/runner/batch-walk.js';
import { cancellable } from '../../migrations/runner/cancellable.js';
import {
  askServer,
  execute,
  type Executor,
  expanded,
  type QueryValues,
} from '../../migrations/runner/executor.js';
import { blame, explain, failureBehind } from '../../migrations/runner/failure.js';
import { LockRetries } from '../../migrations/runner/lock-timeout-retry.js';
import type { Run } from '../../migrations/runner/run.js';
import { withLock } from '../../migrations/runner/with-lock.js';
import { compileStep } from '../../migrations/scripts/compile-step.js';
import type { Walk } from '../../migrations/scripts/recording/recorder.js';
import type { Script } from '../../migrations/scripts/script.js';
import { sourceHash } from '../../migrations/scripts/source-hash.js';
import { withConnection } from '../../migrations/with-connection.js';
import { codeOf, FileSystemError, messageOf } from '../../support/errors.js';
import { checkLoading } from './check-loading.js';

const isSeed = /^(?!\.)(?!.*(\.d\.[mc]?ts|[.-](spec|test)\.[mc]?[jt]s|\.down\.sql)$).*\.(sql|[mc]?[jt]s)$/i;

/** In name order, with numbers by their value. A SQL file that a class names runs only through that class. */
export function findSeeds(folder: string): Script[] {
  let names: string[];
  try {
    names = readdirSync(folder, { withFileTypes: true })
      .filter((entry) => !entry.isDirectory())
      .map(({ name }) => name);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw new FileSystemError(
      `Could not read the seeds in ${folder}: ${messageOf(error)}. Check the path and its permissions.`,
    );
  }
  const seeds = names
    .filter(
      (name) => isSeed.test(name) && !(name.endsWith('js') && names.includes(name.replace(/js$/, 'ts'))),
    )
    .sort(new Intl.Collator('en', { numeric: true }).compare)
    .map((name): Script => ({
      id: name,
      name,
      release: 0,
      number: 0,
      file: resolve(folder, name),
      kind: /\.sql$/i.test(name) ? 'sql' : 'class',
    }));
  const named = seeds
    .filter(({ kind }) => kind === 'class')
    .flatMap((seed) => [...(sourceHash(seed)?.files ?? [])]);
  return seeds.filter(({ kind, file }) => kind === 'class' || !named.includes(file));
}

/** Runs a seed as a script is run, but records nothing. */
class SeedExecutor implements Executor {
  private isOpen = false;
  /** Between the seed's own BEGIN and COMMIT. */
  private isGrouped = false;
  private batches?: BatchWalk;

  constructor(
    private readonly run: Run,
    private readonly script: Script,
    private readonly isOneTransaction: boolean,
  ) {}

  async add(statement: Statement): Promise<void> {
    await this.ask(statement);
  }

  async ask(statement: Statement, values?: QueryValues): Promise<Row[]> {
    const { run } = this;
    const { session } = run;
    if (statement.role === 'begin' || statement.role === 'commit') {
      this.isGrouped = statement.role === 'begin';
      if (!this.isGrouped && !this.isOneTransaction && !this.batches) await this.finish();
      return [];
    }
    const begin =
      !this.isOpen &&
      (this.isOneTransaction || this.isGrouped || this.batches !== undefined) &&
      !statement.precedesTransaction;
    return cancellable(run, async () => {
      if (begin) await session.run([], { begin });
      this.isOpen ||= begin;
      if (values) return askServer(session, statement.sql, values);
      await session.run(await expanded(session, statement, true), this.isOpen ? {} : undefined);
      return [];
    }).catch((error: unknown) => Promise.reject(blame(statement, error, values?.params) as Error));
  }

  async nextBatch(walk: Walk): Promise<Row[]> {
    const { run, script } = this;
    await this.finish();
    this.batches ??= await BatchWalk.start(
      run,
      script,
      walk,
      new LockRetries(run.setup, run.session, script.name),
    );
    const range = await this.batches.next(() => this.finish());
    if (!range) this.batches = undefined;
    return range ? [range] : [];
  }

  async finish(): Promise<void> {
    if (this.isOpen) await this.run.session.run([], { commit: true });
    this.isOpen = false;
  }
}

async function runSeed(run: Run, script: Script): Promise<void> {
  const step = { script, direction: 'up' } as const;
  let aftermath = 'None of it was run.';
  try {
    const compiled = await compileStep(run.setup, run.dialect, step, { toRun: true });
    const { transaction } = compiled.recording;
    aftermath =
      transaction && run.setup.database.transactionalDdl && !compiled.recording.first.query
        ? 'It was rolled back.'
        : 'What it had not committed was rolled back.';
    await execute(run, compiled, new SeedExecutor(run, script, transaction)).finally(() =>
      compiled.recording.close?.(),
    );
  } catch (error) {
    await run.session.rollback().catch(() => undefined);
    if (failureBehind(error)?.kind !== 'start-over')
      throw explain(error, step, run, `${aftermath} The seeds before it stay.`);
    await run.session.reset(true);
    await runSeed(run, script);
  }
}

export function seed(given: MigrationSetup, seeds: readonly Script[]): Promise<void> {
  // A seed is not tried again, so it waits for its tables.
  const setup = { ...given, lockTimeoutMs: given.waitTimeoutMs };
  return withConnection(setup, { readOnly: false, patient: true }, async (connection) => {
    await refuseUnapplied(setup, await readCombinedHistory(setup, connection), 'Seeds need the whole schema');
    await withLock(setup, connection, async (run) => {
      await checkLoading(setup, run.dialect, seeds);
      for (const script of seeds) {
        const started = performance.now();
        await runSeed(run, script);
        setup.logger.log(`seed ${script.name} (${Math.round(performance.now() - started)} ms)`);
      }
    });
  });
}

import type { SchemaPieces } from '../../databases/catalog.js';
import { connect } from '../../databases/connect.js';
import type { Connection } from '../../databases/database.js';
import { followSchema } from '../../databases/inspection.js';
import type { Scratch } from '../../databases/scratch.js';
import {
  InterruptedError,
  IrreversibleMigration,
  MigrationError,
  RepairNeededError,
} from '../../migrations/errors.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import { runSteps } from '../../migrations/runner/run-steps.js';
import type { Run } from '../../migrations/runner/run.js';
import { endRun, startRun } from '../../migrations/runner/with-lock.js';
import type { Direction, Script } from '../../migrations/scripts/script.js';
import { messageOf, ScriptError } from '../../support/errors.js';
import { ScratchDatabase } from './scratch-database.js';
import { StatementWatch } from './statement-watch.js';

/** Why a script did not run to its end. */
export interface Failure {
  script: Script;
  cause: 'error' | 'irreversible' | 'leaves-scratch';
  message: string;
}

const progressEveryMs = 2000;

/** The real runner, pointed at a scratch database and kept inside it. */
export class ScratchRunner {
  readonly setup: MigrationSetup;
  readonly watch: StatementWatch;
  private readonly database: ScratchDatabase;
  private writer?: Connection;
  /** Kept from script to script, because starting one reads the whole history. */
  private current?: Run;
  private reader?: Connection;

  constructor(
    private readonly selected: MigrationSetup,
    private readonly scratch: Scratch,
    { keepsRoles = false } = {},
  ) {
    const { database, logger } = selected;
    this.database = new ScratchDatabase(scratch);
    this.watch = new StatementWatch(selected, scratch, keepsRoles);
    this.setup = {
      ...selected,
      settings: scratch.settings,
      keepsCopies: false,
      database: {
        ...database,
        loadDialect: async (how) => this.watch.watching(await database.loadDialect(how)),
      },
      logger: { log: () => undefined, warn: (message) => logger.warn(message) },
    };
  }

  get hasBegun(): boolean {
    return this.database.made > 0;
  }

  private open(): Promise<Connection> {
    if (this.database.isRemoved) throw new InterruptedError();
    return connect(this.scratch.settings, { signal: this.setup.signal });
  }

  private async closeWriter(): Promise<void> {
    const { writer, current } = this;
    this.writer = this.current = undefined;
    this.watch.sessionIsUsed = false;
    if (current) await endRun(current);
    await writer?.close();
  }

  private async close(): Promise<void> {
    const { reader } = this;
    this.reader = undefined;
    await this.closeWriter();
    await reader?.close();
  }

  /** Starts again from an empty database, and applies `scripts` in the order given. */
  async build(scripts: readonly Script[]): Promise<Failure | undefined> {
    const { database } = this;
    await this.close();
    const applied = await database.startOver(scripts);
    this.watch.follower = undefined;
    if (database.made === 1) this.selected.logger.log(`Using the scratch database ${this.scratch.name}`);
    const failure = await this.run('up', scripts.slice(applied));
    if (failure || !database.isWorthSaving(scripts.length)) return failure;
    await this.close();
    await database.save(scripts);
    return undefined;
  }

  /** Hears the runner's line for each of many scripts, and passes on a count now and then. */
  private showingProgress(run: Run, total: number): Run {
    let [done, shownAt] = [0, performance.now()];
    const log = (line: string): void => {
      if (!line.startsWith('up ') || ++done === total || performance.now() - shownAt < progressEveryMs)
        return;
      shownAt = performance.now();
      this.selected.logger.log(`Applied ${done} of ${total} scripts`);
    };
    return { ...run, setup: { ...run.setup, logger: { ...run.setup.logger, log } } };
  }

  async run(direction: Direction, scripts: readonly Script[]): Promise<Failure | undefined> {
    const { watch, scratch } = this;
    const run = (this.current ??= await startRun(this.setup, (this.writer ??= await this.open())));
    if (scratch.withoutDurability) await run.session.query(scratch.withoutDurability);
    // This makes the entry's schema, which no script's `down` should have to remove.
    await run.history.create();
    const [steps, compiled] = [scripts.map((script) => ({ direction, script })), watch.counts.all];
    const failure = await runSteps(this.showingProgress(run, steps.length), steps).then(
      () => undefined,
      (error: unknown) => {
        const unfinished = scripts.find(({ id }) => run.history.rows.get(id)?.state !== 'applied');
        return this.failureOf(error, unfinished ?? (scripts[0] as Script));
      },
    );
    if (watch.sessionIsUsed || (failure && watch.counts.all > compiled)) await this.closeWriter();
    return failure;
  }

  /** What is no script's fault, such as a lost connection, is thrown on. */
  private failureOf(error: unknown, script: Script): Failure {
    const message = messageOf(error);
    if (error instanceof IrreversibleMigration) return { script, cause: 'irreversible', message };
    if (error instanceof ScriptError) {
      const refusal = [...this.watch.refusals].find((each) => message.includes(each));
      return { script, cause: refusal ? 'leaves-scratch' : 'error', message: refusal ?? message };
    }
    if (!(error instanceof MigrationError || error instanceof RepairNeededError)) throw error;
    // The last line says how to recover a real database.
    return { script, cause: 'error', message: message.replace(/\n.*$/, '') };
  }

  async read(): Promise<SchemaPieces> {
    // A second connection to a file would parse its whole schema again after each change.
    const connection = this.setup.database.file
      ? (this.writer ??= await this.open())
      : (this.reader ??= await this.open());
    this.watch.follower ??= await followSchema(this.scratch.settings, [this.setup.table]);
    return this.watch.follower.read(connection);
  }

  /** Safe while a script is still running. */
  async remove(): Promise<void> {
    // A file is closed first, for its lock. Closing a server's busy connection waits for its statement, which only the drop ends.
    if (this.setup.database.file) await this.close();
    const closing = [this.writer?.close(), this.reader?.close()];
    await this.database.remove();
    for (const each of closing) await each;
  }
}

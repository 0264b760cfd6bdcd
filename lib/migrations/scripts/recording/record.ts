import type { Operation } from '../../../databases/operations.js';
import type { Row } from '../../../databases/queryable.js';
import { ScriptError } from '../../../support/errors.js';
import { IrreversibleMigration, MissingDown } from '../../errors.js';
import { directivesIn, phaseIn, phaseOfInstance, refuseStrayMarks } from '../directives.js';
import { loadClass } from '../load-class.js';
import type { Migration, MigrationClass } from '../migration.js';
import { hasUnwrittenDown } from '../placeholders.js';
import { readScriptFile } from '../script-file.js';
import type { Phase } from '../script-api.js';
import type { Direction, Script } from '../script.js';
import { type Query, Recorder, type RecorderOptions, type Segment } from './recorder.js';
import { reverse, underivable } from './reverse.js';

/** A script that has been run as far as it can go without a database. */
export interface Recording {
  transaction: boolean;
  phase?: Phase;
  /** Absent for a SQL script. */
  type?: MigrationClass;
  first: Segment;
  /** The segment after a query that has been answered. */
  next(): Promise<Segment>;
  /** Gives up a recording that was made to be run. */
  close?(): void;
}

export interface RecordOptions extends RecorderOptions {
  /** Runs the module's top-level code again. */
  fresh?: boolean;
}

const complete = (transaction: boolean, operations: Operation[], type?: MigrationClass): Recording => ({
  transaction,
  type,
  first: { operations },
  next: () => Promise.resolve({ operations: [] }),
});

function recordSql(script: Script, direction: Direction): Recording {
  const file = direction === 'up' ? script.file : script.downFile;
  if (file === undefined) throw new MissingDown('It has no .down.sql file. Add one.');
  const sql = readScriptFile(file);
  const directives = directivesIn(sql);
  if (directives.has('irreversible')) {
    if (direction === 'up') throw new ScriptError('"-- bcdb: irreversible" belongs in its .down.sql file.');
    throw new IrreversibleMigration(directives.get('irreversible') || undefined);
  }
  const phase = phaseIn(directives);
  refuseStrayMarks(script, phase, sql);
  return { ...complete(!directives.has('no-transaction'), [{ kind: 'execute', sql, file }]), phase };
}

function methodFor(instance: Migration, direction: Direction): Direction | 'change' {
  if (instance.change && (instance.up || instance.down))
    throw new ScriptError('It has change() beside up() or down(). Keep one or the other.');
  if (instance.change) return 'change';
  if (!instance.up) throw new ScriptError('It has neither up() nor change(). Add one.');
  if (!instance[direction]) throw new MissingDown('It has no down(). Add one.');
  return direction;
}

export async function record(
  script: Script,
  direction: Direction,
  options: RecordOptions,
): Promise<Recording> {
  if (direction === 'down' && hasUnwrittenDown(script))
    throw new MissingDown(
      'Its down is still as it was generated. Write it, or remove the placeholder comment if there is nothing to undo.',
    );
  if (script.kind === 'sql') return recordSql(script, direction);
  const type = await loadClass(script, options.fresh);
  const instance = new type();
  const method = methodFor(instance, direction);
  const transaction: unknown =
    instance.transaction ?? (type as { transaction?: unknown }).transaction ?? true;
  if (typeof transaction !== 'boolean') throw new ScriptError('Its "transaction" must be true or false.');
  const phase = phaseOfInstance(instance);
  if (!script.migration) refuseStrayMarks(script, phase, readScriptFile(script.file));

  const recorder = new Recorder(script, { ...options, phase });
  recorder.start(instance, () => instance[method]?.());
  const first = await recorder.next();
  if (method !== 'change' || direction === 'up')
    return { transaction, phase, type, first, next: () => recorder.next(), close: () => recorder.close() };
  recorder.close();
  if (first.query) throw underivable(first.query.walk ? 'inBatches' : 'query');
  return complete(transaction, reverse(first.operations), type);
}

export interface OfflineRecording extends Pick<Recording, 'transaction' | 'phase' | 'type'> {
  /** Each query is among them, as an `execute`. */
  operations: Operation[];
  /** How many operations there are each time that `inBatches` commits. */
  commitsAt: Set<number>;
  /** Whether the script was followed to its end. */
  complete: boolean;
}

const maxMadeUpAnswers = 1000;

/** Records without a database. It stops after the first query, unless `answer` makes up the rows. A walk then has one batch. */
export async function recordOffline(
  script: Script,
  direction: Direction,
  { answer, ...options }: RecordOptions & { answer?: (query: Query) => Row[] },
): Promise<OfflineRecording> {
  const recording = await record(script, direction, options);
  const { transaction, phase, type } = recording;
  const result: OfflineRecording = {
    transaction,
    phase,
    type,
    operations: [],
    commitsAt: new Set(),
    complete: false,
  };
  let segment: Segment | undefined = recording.first;
  let isInBatch = false;
  for (let answers = 0; segment; answers++) {
    const { operations, query }: Segment = segment;
    for (const operation of operations) result.operations.push(operation);
    if (!query) return { ...result, complete: true };
    if (query.walk) result.commitsAt.add(result.operations.length);
    result.operations.push({ kind: 'execute', sql: query.sql, origin: query.origin });
    if (!answer || answers === maxMadeUpAnswers) break;
    if (query.walk) isInBatch = !isInBatch;
    query.answer(query.walk ? (isInBatch ? [{ first: 1, last: 1 }] : []) : answer(query));
    // The script may throw on made-up rows where it would not on real ones, so that only ends the recording.
    segment = await recording.next().catch((error: unknown) => {
      if (error instanceof ScriptError) throw error;
      return undefined;
    });
  }
  return result;
}

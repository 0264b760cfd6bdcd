import { dirname, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { types } from 'node:util';
import type { Forms, Operation, Origin, Scalar } from '../../../databases/operations.js';
import type { Row } from '../../../databases/queryable.js';
import { profileOf } from '../../../databases/registry.js';
import type { DatabaseName } from '../../../databases/settings/connection-settings.js';
import { ScriptError } from '../../../support/errors.js';
import { refuseStrayMarks } from '../directives.js';
import { callSiteKey, type Migration, recorderKey } from '../migration.js';
import { readScriptFile } from '../script-file.js';
import type { Phase } from '../script-api.js';
import type { Script } from '../script.js';
import * as read from './arguments.js';
import { type CallSite, callSite, placeIn } from './call-site.js';
import { insert, tableCalls } from './calls.js';
import { ReadValues } from './read-values.js';
import { UnfinishedWork } from './unfinished-work.js';

/** One call of `inBatches`. */
export interface Walk {
  table: string;
  size: number;
  pauseMs: number;
  folds: boolean;
}

export interface Query {
  sql: string;
  /** Instead of SQL, it ends any batch of this walk and asks for the next. The answer is that range, or no row at the end. */
  walk?: Walk;
  params: Scalar[];
  /** Set if any parameter has forms. */
  forms?: (Forms | undefined)[];
  origin?: Origin;
  /** Lets the script carry on. */
  answer(rows: Row[]): void;
}

/** The calls up to a `query()`, or without one up to the script's end. */
export interface Segment {
  operations: Operation[];
  query?: Query;
}

export interface RecorderOptions {
  database: DatabaseName;
  /** Gives each operation its `origin`. It costs a stack trace a call. */
  locate?: boolean;
  /** The calls will be run, so the end waits for any that a missing await has delayed. It must be closed. */
  toRun?: boolean;
  /** Its transaction may be open while it is recorded, and would block the rest of the process if that got a turn. */
  keepsTurn?: boolean;
}

const late = 'It came after the script had returned. An await is missing.';
const tooLate = `${late} The script may be recorded as applied without it: check with \`bcdb status\`.`;
const betweenBatches = 'It came while inBatches() was between two batches. An await is missing.';

/** Collects the calls of one run of `up`, `down` or `change`, and hands them out in segments. */
export class Recorder {
  private operations: Operation[] = [];
  private readonly ready: Segment[] = [];
  private failure?: { error: unknown };
  private ended = false;
  private wake?: () => void;
  private values = new ReadValues();
  private unfinished?: UnfinishedWork;
  /** Set during `inBatches`. */
  private walking?: { isInBatch: boolean; unfinished?: UnfinishedWork };
  /** The runner has been told that there are no more calls. */
  private isHandedOver = false;
  private instance?: Migration & { [callSiteKey]?: CallSite };

  constructor(
    private readonly script: Script,
    private readonly options: RecorderOptions & { phase?: Phase },
  ) {}

  start(instance: Migration, body: () => unknown): void {
    this.instance = instance;
    Object.defineProperty(instance, recorderKey, {
      value: (method: string, args: unknown[]) => this.receive(method, args),
    });
    const unfinished = (this.unfinished = this.options.toRun ? new UnfinishedWork() : undefined);
    new Promise((done) => done(unfinished ? unfinished.start(body) : body())).then(
      () => {
        this.ended = true;
        this.publish();
      },
      (error: unknown) => this.fail(error),
    );
  }

  /** The failure is kept, so that the script fails even if it catches it. */
  private fail(error: unknown): void {
    this.failure ??= { error };
    this.wake?.();
  }

  async next(): Promise<Segment> {
    while (true) {
      const segment = this.ready.shift();
      const isLast = segment !== undefined && !segment.query;
      // A turn also lets Node report a rejection that nothing handles.
      if (isLast && this.unfinished?.hasMadeAny && !this.options.keepsTurn) await nextTurn();
      if (isLast) await this.unfinished?.waitUnless(() => this.failure !== undefined);
      if (isLast || this.failure) this.close();
      if (this.failure) throw this.failure.error;
      this.isHandedOver = isLast;
      if (segment) return segment;
      await new Promise<void>((wake) => (this.wake = wake));
    }
  }

  close(): void {
    this.unfinished?.stop();
    this.walking?.unfinished?.stop();
    this.unfinished = undefined;
  }

  private publish(query?: Query): void {
    this.ready.push({ operations: this.operations, query });
    this.operations = [];
    this.wake?.();
  }

  private receive(method: string, args: unknown[]): unknown {
    const isLate = this.ended || this.walking?.isInBatch === false;
    try {
      if (isLate && method !== 'databaseMatches')
        throw new ScriptError(this.isHandedOver ? tooLate : this.ended ? late : betweenBatches);
      return this.record(method, args);
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      const line = this.origin()?.line;
      const located = new ScriptError(`${method}()${line ? ` on line ${line}` : ''}: ${error.message}`);
      this.fail(located);
      // Nothing would catch what a late call throws, and the process would end before the script is rolled back.
      if (isLate && !(this.isHandedOver && this.options.toRun)) return new Promise(() => undefined);
      throw located;
    }
  }

  private record(method: string, [first, ...rest]: unknown[]): unknown {
    if (method === 'databaseMatches') {
      const pattern = new RegExp(types.isRegExp(first) ? first.source : read.text(first, 'The pattern'), 'i');
      const { name: own, aliases = [] } = profileOf(this.options.database);
      return [own, ...aliases].some((name) => pattern.test(name));
    }
    const origin = this.options.locate ? this.origin() : undefined;
    const folds = (this.instance?.constructor as { identifiers?: unknown }).identifiers === 'fold';
    if (method === 'inBatches') {
      if (this.walking)
        throw new ScriptError("It can't be called inside a batch. Walk one table after the other.");
      const { size = 1000, pauseMs = 0 } = read.options(rest[0], {
        size: read.atLeast(1),
        pauseMs: read.atLeast(0),
      });
      if (typeof rest[1] !== 'function') throw read.invalid('The third argument', 'a function');
      const walk = { table: read.text(first, "The table's name"), size, pauseMs, folds };
      return this.walk({ sql: '', params: [], walk, origin }, rest[1] as (range: Row) => unknown);
    }
    if (method === 'query') {
      const [given = []] = rest;
      if (!Array.isArray(given)) throw read.invalid('The parameters', 'a list');
      const { values } = this;
      const params = given.map((value, index) =>
        read.parameter(values.admitted(value), `Parameter ${index + 1}`),
      );
      const forms = given.map((value) => values.formsOf(value));
      return this.ask({
        sql: read.text(first, 'The SQL'),
        params,
        forms: forms.some(Boolean) ? forms : undefined,
        origin,
      });
    }
    for (const operation of [this.operationsOf(method, first, rest)].flat()) {
      if (folds && operation.kind !== 'execute') operation.folds = true;
      this.operations.push(origin ? { ...operation, origin } : operation);
    }
    return undefined;
  }

  private ask(query: Omit<Query, 'answer'>): Promise<Row[]> {
    const { values } = this;
    return new Promise((resolve) =>
      this.publish({
        ...query,
        answer: (rows) => {
          values.remember(rows);
          resolve(rows);
        },
      }),
    );
  }

  /** A batch is over only once all that it started has ended, since its position would otherwise commit without the rest. */
  private async walk(nextBatch: Omit<Query, 'answer'>, work: (range: Row) => unknown): Promise<void> {
    const { values } = this;
    const walking: NonNullable<typeof this.walking> = (this.walking = { isInBatch: false });
    let watches = this.options.toRun;
    try {
      for (let [range] = await this.ask(nextBatch); range; [range] = await this.ask(nextBatch)) {
        const [given, unfinished] = [range, watches ? new UnfinishedWork() : undefined];
        this.values = values.copy();
        Object.assign(walking, { isInBatch: true, unfinished });
        await (unfinished ? unfinished.start(() => work(given)) : work(given));
        walking.isInBatch = false;
        // Work that never ends would hold up every batch.
        watches &&= await unfinished?.waitUnless(() => this.failure !== undefined);
        unfinished?.stop();
      }
      [this.walking, this.values] = [undefined, values];
    } catch (error) {
      this.fail(error);
      // A rejection could be caught, with half a batch still open, or end the process if it were not.
      await new Promise(() => undefined);
    }
  }

  private operationsOf(method: string, first: unknown, rest: unknown[]): Operation | Operation[] {
    if (method === 'execute') {
      if (typeof first !== 'string') throw read.invalid('The SQL', 'a string');
      return { kind: 'execute', sql: first };
    }
    if (method === 'external') {
      const file = resolve(
        this.script.migration ? '' : dirname(this.script.file),
        read.text(first, 'The path'),
      );
      const sql = readScriptFile(file);
      refuseStrayMarks(this.script, this.options.phase, sql);
      return { kind: 'execute', sql, file };
    }
    if (method === 'insert')
      return insert(read.text(first, "The table's name"), rest[0], rest[1], this.values);
    const call = tableCalls[method];
    if (!call)
      throw new ScriptError('It is unknown to this runner. Install one version of nestjs-bcdb only.');
    return call(read.text(first, "The table's name"), ...rest);
  }

  /** The innermost place on the way to this call that is in the script's own file, or in the class that it relays. */
  private origin(): Origin | undefined {
    const relayed = this.instance?.[callSiteKey];
    return (relayed && placeIn(relayed)) ?? placeIn(callSite(), this.script.file);
  }
}

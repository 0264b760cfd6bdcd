import { dirname, resolve } from 'node:path';
import { types } from 'node:util';
import type { Forms, Operation, Origin, Scalar } from '../../../databases/operations.js';
import type { Row } from '../../../databases/queryable.js';
import { profileOf } from '../../../databases/registry.js';
import type { DatabaseName } from '../../../databases/settings/connection-settings.js';
import { ScriptError } from '../../../support/errors.js';
import { callSiteKey, type Migration, recorderKey } from '../migration.js';
import { readScriptFile } from '../script-file.js';
import type { Script } from '../script.js';
import * as read from './arguments.js';
import { type CallSite, callSite, placeIn } from './call-site.js';
import { insert, tableCalls } from './calls.js';
import { ReadValues } from './read-values.js';
import { UnfinishedWork } from './unfinished-work.js';

export interface Query {
  sql: string;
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
}

const late = 'It came after the script had returned. An await is missing.';
const tooLate = `${late} The script may be recorded as applied without it: check with \`bcdb status\`.`;

/** Collects the calls of one run of `up`, `down` or `change`, and hands them out in segments. */
export class Recorder {
  private operations: Operation[] = [];
  private readonly ready: Segment[] = [];
  private failure?: { error: unknown };
  private ended = false;
  private wake?: () => void;
  private readonly values = new ReadValues();
  private unfinished?: UnfinishedWork;
  /** The runner has been told that there are no more calls. */
  private isHandedOver = false;
  private instance?: Migration & { [callSiteKey]?: CallSite };

  constructor(
    private readonly script: Script,
    private readonly options: RecorderOptions,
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
      (error: unknown) => {
        this.failure ??= { error };
        this.wake?.();
      },
    );
  }

  async next(): Promise<Segment> {
    while (true) {
      const segment = this.ready.shift();
      const isLast = segment !== undefined && !segment.query;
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
    this.unfinished = undefined;
  }

  private publish(query?: Query): void {
    this.ready.push({ operations: this.operations, query });
    this.operations = [];
    this.wake?.();
  }

  private receive(method: string, args: unknown[]): unknown {
    try {
      if (this.ended && method !== 'databaseMatches')
        throw new ScriptError(this.isHandedOver ? tooLate : late);
      return this.record(method, args);
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      const line = this.origin()?.line;
      const located = new ScriptError(`${method}()${line ? ` on line ${line}` : ''}: ${error.message}`);
      // Kept, so that the script fails even if it catches this.
      this.failure ??= { error: located };
      // Nothing would catch what a late call throws, and the process would end before the script is rolled back.
      if (this.ended && !(this.isHandedOver && this.options.toRun)) return new Promise(() => undefined);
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
    if (method === 'query') {
      const [given = []] = rest;
      if (!Array.isArray(given)) throw read.invalid('The parameters', 'a list');
      const { values } = this;
      const params = given.map((value, index) =>
        read.parameter(values.admitted(value), `Parameter ${index + 1}`),
      );
      const forms = given.map((value) => values.formsOf(value));
      const query = {
        sql: read.text(first, 'The SQL'),
        params,
        forms: forms.some(Boolean) ? forms : undefined,
        origin,
      };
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
    const folds = (this.instance?.constructor as { identifiers?: unknown }).identifiers === 'fold';
    for (const operation of [this.operationsOf(method, first, rest)].flat()) {
      if (folds && operation.kind !== 'execute') operation.folds = true;
      this.operations.push(origin ? { ...operation, origin } : operation);
    }
    return undefined;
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
      return { kind: 'execute', sql: readScriptFile(file), file };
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

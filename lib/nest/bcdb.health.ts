import { Inject, Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { defaultName } from '../config/module-options.js';
import { percentOf } from '../migrations/batch-progress.js';
import type { SchemaState } from '../migrations/boot.js';
import type { Phase } from '../migrations/scripts/script-api.js';
import {
  ConnectionError,
  type ConnectionFailure,
  CredentialsError,
  FileSystemError,
  messageOf,
  MissingPackageError,
  ScriptError,
} from '../support/errors.js';
import { unknownOptions } from '../support/suggest.js';
import type { AppDatabase } from './app-database.js';
import { refuseProblems } from './async-options.js';
import { requireDatabase } from './registration.js';
import { getDatabaseToken } from './tokens.js';

/** Options of `BcdbHealthIndicator.check`. */
export interface HealthCheckOptions {
  /** The `name` given to `BcdbModule`. */
  name?: string;
  /** How long the database has to answer. Default: 3 seconds. */
  timeoutMs?: number;
}

/** One database's health. It names no host or user, since health endpoints are often public. */
export interface DatabaseHealth {
  /** `up` when the database answers and no script is pending. */
  status: 'up' | 'down';
  reachable: boolean;
  /** The last applied script, such as `3-1`, or `null` if there is none. Absent with `migrations: false`. */
  version?: string | null;
  /** The ids of the scripts that are neither applied nor held. Absent with `migrations: false`. */
  pending?: string[];
  /** The scripts that are held, if any are. Why one has `failed` is in the log and in `bcdb status`. */
  held?: { id: string; phase: Phase; percent?: number; failed?: true }[];
  /** Why the state could not be read. The log has the whole message. */
  reason?: ConnectionFailure | 'timeout' | 'history';
}

function healthOf(state: SchemaState | undefined): DatabaseHealth {
  if (!state) return { status: 'up', reachable: true };
  const { version, pending } = state;
  const held = state.held.map(({ id, phase, progress, failure }) => ({
    id,
    phase,
    ...(progress && { percent: percentOf(progress) }),
    ...(failure !== undefined && { failed: true as const }),
  }));
  const status = pending.length === 0 ? 'up' : 'down';
  return { status, reachable: true, version: version ?? null, pending, ...(held.length > 0 && { held }) };
}

function failureOf(error: unknown): DatabaseHealth {
  if (error instanceof ConnectionError) return { status: 'down', reachable: false, reason: error.reason };
  const beforeConnecting = [CredentialsError, FileSystemError, MissingPackageError, ScriptError];
  return beforeConnecting.some((type) => error instanceof type)
    ? { status: 'down', reachable: false, reason: 'other' }
    : { status: 'down', reachable: true, reason: 'history' };
}

// A connection that the network has dropped in silence must not keep the app down.
const abandonAfterMs = 30_000;

function within(timeoutMs: number, answer: Promise<DatabaseHealth>): Promise<DatabaseHealth> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, timeoutMs, { status: 'down', reachable: false, reason: 'timeout' });
    void answer.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * A health indicator for `@nestjs/terminus`, which `BcdbModule` provides.
 * @example this.health.check([() => this.bcdb.check('database')])
 */
@Injectable()
export class BcdbHealthIndicator {
  // However many probes arrive while one is unanswered, they cost the server one connection.
  readonly #running = new Map<AppDatabase, { answer: Promise<DatabaseHealth>; since: number }>();

  constructor(@Inject(ModuleRef) private readonly modules: ModuleRef) {}

  /** Reports under `key` whether the database is reachable, its version and its pending scripts. */
  async check<Key extends string = 'database'>(
    key: Key = 'database' as Key,
    options: HealthCheckOptions = {},
  ): Promise<Record<Key, DatabaseHealth>> {
    const { name = defaultName, timeoutMs = 3000 } = options;
    const validTimeout = Number.isInteger(timeoutMs) && timeoutMs > 0 && timeoutMs < 2 ** 31;
    refuseProblems([
      ...unknownOptions(options, ['name', 'timeoutMs']),
      ...(validTimeout ? [] : ['"timeoutMs" must be a whole number, 1 or more.']),
    ]);
    const database = requireDatabase(this.#find(name), name, 'BcdbHealthIndicator');
    return { [key]: await within(timeoutMs, this.#ask(database, timeoutMs)) } as Record<Key, DatabaseHealth>;
  }

  #find(name: string): AppDatabase | undefined {
    try {
      return this.modules.get<AppDatabase>(getDatabaseToken(name), { strict: false });
    } catch {
      return undefined;
    }
  }

  #ask(database: AppDatabase, timeoutMs: number): Promise<DatabaseHealth> {
    const running = this.#running.get(database);
    if (running && Date.now() - running.since < abandonAfterMs) return running.answer;
    const answer = database
      .state(timeoutMs)
      .then(healthOf, (error: unknown): DatabaseHealth => {
        database.logger.warn(`Health check failed: ${messageOf(error)}`);
        return failureOf(error);
      })
      .finally(() => {
        if (this.#running.get(database)?.answer === answer) this.#running.delete(database);
      });
    this.#running.set(database, { answer, since: Date.now() });
    return answer;
  }
}

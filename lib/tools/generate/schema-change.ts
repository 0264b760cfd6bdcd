import type { Connection } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import { readCombinedHistory } from '../../migrations/history/combined-history.js';
import { refuseUnapplied } from '../../migrations/history/unwritten.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import type { Parameter } from '../../migrations/scripts/script-api.js';
import { withConnection } from '../../migrations/with-connection.js';
import { needsNoTransaction } from '../project/transaction-needs.js';
import { type ClassBody, quoted, quotedSql } from './source-text.js';

interface Sql {
  sql: string;
  params: Parameter[];
}

/** The statements between a database and an ORM's model. */
export interface SchemaChange {
  up: Sql[];
  down: Sql[];
  /** What to check before running them. */
  notes: string[];
}

function call({ sql, params }: Sql): string {
  if (params.length === 0) return `this.execute(${quotedSql(sql)});`;
  const values = params.map((value) => (typeof value === 'string' ? quoted(value) : JSON.stringify(value)));
  return `await this.query(${quotedSql(sql)}, [${values.join(', ')}]);`;
}

interface Reading {
  connection: Connection;
  dialect: Dialect;
}

/** Lets `compare` read a database that has every script applied. */
export function whenUpToDate<Result>(
  setup: MigrationSetup,
  compare: (database: Reading) => Promise<Result>,
): Promise<Result> {
  return withConnection(setup, { readOnly: true }, async (connection) => {
    const found = await readCombinedHistory(setup, connection);
    await refuseUnapplied(setup, found, 'The new script would repeat their changes');
    if (found.warning) setup.logger.warn(found.warning);
    return compare({ connection, dialect: found.dialect });
  });
}

/** The script for what `compare` finds in an up-to-date database, or nothing if it finds no difference. */
export function bodyFromDatabase(
  setup: MigrationSetup,
  compare: (database: Reading) => Promise<SchemaChange>,
): Promise<ClassBody | undefined> {
  return whenUpToDate(setup, async (database) => {
    const { up, down, notes } = await compare(database);
    if (up.length === 0) return undefined;
    for (const note of notes) setup.logger.warn(note);
    const transaction = ![up, down].some((list) =>
      needsNoTransaction(database.dialect, ...list.map(({ sql }) => sql)),
    );
    return { methods: { up: up.map(call), down: down.map(call) }, transaction };
  });
}

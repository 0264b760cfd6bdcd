import type { Database } from '../../databases/database.js';
import type { Dialect, DialectOptions } from '../../databases/dialect.js';
import type { Hazards } from '../../databases/hazards.js';
import { loadDatabase } from '../../databases/registry.js';
import type { DatabaseName } from '../../databases/settings/connection-settings.js';
import { tokenAt, unquote } from '../../databases/sql/lexer.js';
import type { SqlReading } from '../../migrations/scripts/sql-reading/read-sql.js';

/** The kind of database whose rules apply. */
export interface Target extends SqlReading {
  database: Database;
  dialect: Dialect;
  hazards: Hazards;
  /** The name that a call's argument stands for. */
  nameOf: (given: string) => string;
}

export async function loadTarget(name: DatabaseName, { identifiers }: DialectOptions): Promise<Target> {
  const database = await loadDatabase(name);
  const folding = await database.loadDialect({ identifiers: 'fold' });
  const fold = (given: string): string => {
    const quoted = tokenAt(folding.quote(given), 0, folding.syntax);
    return quoted ? unquote(quoted) : given;
  };
  return {
    database,
    dialect: await database.loadDialect({ identifiers }),
    hazards: await database.loadHazards(),
    syntax: folding.syntax,
    fold,
    nameOf: identifiers === 'fold' ? fold : (given) => given,
  };
}

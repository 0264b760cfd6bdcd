import { existsSync } from 'node:fs';
import type { Connection } from '../../databases/database.js';
import { checkInspectable } from '../../databases/inspection.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import { type Context, withConnection } from '../../migrations/migration-setup.js';
import { BcdbError, ConnectionError } from '../../support/errors.js';

/** Gives `work` the selected database to read. One that does not exist is an error, on SQLite too. */
export async function readingSelected<Result>(
  context: Context,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const { adapter, database = '' } = context.settings;
  await checkInspectable(context.settings);
  if (adapter === 'sqlite' && !existsSync(database)) {
    throw new ConnectionError(
      `There is no SQLite file ${database}. Migrate first, or correct the entry's database.`,
      'no-database',
    );
  }
  return withConnection(context, { readOnly: true, patient: true }, (connection) =>
    work(connection).catch((error: unknown) => {
      if (!(error instanceof SqlFailure)) throw error;
      throw new BcdbError(
        `Could not read the selected database: ${error.message}. Run \`bcdb doctor\` to check the entry.`,
      );
    }),
  );
}

import { existsSync } from 'node:fs';
import type { Connection } from '../../databases/database.js';
import { checkInspectable } from '../../databases/inspection.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import { withConnection } from '../../migrations/with-connection.js';
import { BcdbError, ConnectionError } from '../../support/errors.js';

/** Gives `work` the selected database to read. One that does not exist is an error, even a file that opening would create. */
export async function readingSelected<Result>(
  setup: MigrationSetup,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const { database = '' } = setup.settings;
  const { file, label } = setup.database;
  await checkInspectable(setup.settings);
  if (file && !existsSync(database)) {
    throw new ConnectionError(
      `There is no ${label} file ${database}. Migrate first, or correct the entry's database.`,
      'no-database',
    );
  }
  return withConnection(setup, { readOnly: true, patient: true }, (connection) =>
    work(connection).catch((error: unknown) => {
      if (!(error instanceof SqlFailure)) throw error;
      throw new BcdbError(
        `Could not read the selected database: ${error.message}. Run \`bcdb doctor\` to check the entry.`,
      );
    }),
  );
}

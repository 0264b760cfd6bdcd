import { codeOf, CredentialsError, messageOf, MissingPackageError } from '../../support/errors.js';
import { isMissingPackage } from '../../support/optional-package.js';
import type { Connection } from '../database.js';
import type { Row } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { type FailureKind, lostConnection, SqlFailure } from '../sql-failure.js';
import { mariadbConfig, mysql2Config, tlsChoices } from './driver-config.js';
import { quoteName } from './quote-name.js';

/** What `mysql2` and `mariadb` have in common. */
interface DriverConnection {
  send(sql: string, params?: unknown[]): Promise<unknown>;
  end(): Promise<void>;
}

type Opener = (settings: ConnectionSettings, useTls: boolean) => Promise<DriverConnection>;

// A dropped connection fails the next query; unheard, the event would crash the app.
const ignore = (): void => undefined;

// Scripts are Unicode whatever the entry's encoding is, and no server may ask for a file of ours.
const drivers = {
  async mysql2(): Promise<Opener> {
    const { createConnection } = await import('mysql2/promise');
    return async (settings, useTls) => {
      const own = { charset: 'utf8mb4', supportBigNumbers: true, flags: ['-LOCAL_FILES'] };
      const connection = await createConnection({ ...mysql2Config(settings, useTls), ...own });
      connection.on('error', ignore);
      return {
        send: async (sql, params) =>
          (await (params ? connection.execute(sql, params as never[]) : connection.query(sql)))[0],
        end: () => connection.end(),
      };
    };
  },
  async mariadb(): Promise<Opener> {
    const { createConnection } = await import('mariadb');
    return async (settings, useTls) => {
      const own = {
        charset: 'utf8mb4',
        supportBigNumbers: true,
        permitLocalInfile: false,
        logParam: false,
        checkDuplicate: false,
      };
      const connection = await createConnection({ ...mariadbConfig(settings, useTls), ...own });
      connection.on('error', ignore);
      return {
        send: (sql, params) => (params ? connection.execute(sql, params) : connection.query(sql)),
        end: () => connection.end(),
      };
    };
  },
};

async function loadDriver({ mariadb }: ConnectionSettings): Promise<Opener> {
  const order = mariadb ? (['mariadb', 'mysql2'] as const) : (['mysql2', 'mariadb'] as const);
  for (const name of order) {
    try {
      return await drivers[name]();
    } catch (error) {
      if (!isMissingPackage(error, name)) throw error;
    }
  }
  throw new MissingPackageError(
    `MySQL needs the package "${order[0]}" or "${order[1]}". Install one: npm install ${order[0]}`,
  );
}

export const errorNumber = (error: unknown): number => Number((error as { errno?: unknown }).errno);

const failureKinds: Partial<Record<number, FailureKind>> = {
  1146: 'missing-table',
  1142: 'denied',
  1205: 'lock-timeout',
  1213: 'lock-timeout',
  1064: 'rejected',
  1243: 'rejected',
  1318: 'rejected',
};

function translateError(error: unknown): Error {
  const { fatal, sqlMessage, sqlState } = error as {
    fatal?: boolean;
    sqlMessage?: string;
    sqlState?: string;
  };
  const number = errorNumber(error);
  const killed = number === 1927 || number === 1053 || sqlState?.startsWith('08');
  const text = sqlMessage ?? messageOf(error);
  if (fatal || killed || !sqlState) return lostConnection(text);
  return new SqlFailure(text, failureKinds[number] ?? 'other', codeOf(error));
}

export async function openMysql(settings: ConnectionSettings): Promise<Connection> {
  const { database } = settings;
  if (database === undefined)
    throw new CredentialsError('A MySQL entry needs a database. Add "database" to it.');
  const open = await loadDriver(settings);
  const [first, fallback] = tlsChoices(settings);
  const driver = await open(settings, first).catch((error: unknown) => {
    const wantsTheOther =
      errorNumber(error) === 3159 || /NO_SSL_SUPPORT|SSL_DISABLED/.test(codeOf(error) ?? '');
    if (fallback === undefined || !wantsTheOther) throw error;
    return open(settings, fallback);
  });

  const connection: Connection = {
    async query(sql, params) {
      const values = params?.map((value) => (ArrayBuffer.isView(value) ? Buffer.from(value) : value));
      try {
        const result = await driver.send(sql, values?.length ? values : undefined);
        // A procedure answers with its result sets and then a summary.
        const rows: unknown = Array.isArray(result) && Array.isArray(result[0]) ? result[0] : result;
        return Array.isArray(rows) ? Array.from(rows as Row[]) : [];
      } catch (error) {
        throw translateError(error);
      }
    },
    tableName: (name) => `${quoteName(database)}.${quoteName(name)}`,
    async startSession(options) {
      const { MysqlSession } = await import('./session.js');
      return new MysqlSession(connection, { ...options, database, variables: settings.variables }, () =>
        openMysql(settings),
      );
    },
    close: () => driver.end().catch(ignore),
  };
  return connection;
}

import { refusesSessionSettings } from '../../lib/databases/postgresql/pool-config.js';
import { loadDatabase } from '../../lib/databases/registry.js';
import type { ConnectionSettings } from '../../lib/databases/settings/connection-settings.js';
import { messageOf } from '../../lib/support/errors.js';

/** What a pool may change in its options when the server turns its first connection down. */
export interface Concessions<Config> {
  settings: ConnectionSettings;
  warn?: (message: string) => void;
  /** Under `allow` and `prefer`, the other way: with TLS or without. */
  otherTls?: Partial<Config> | undefined;
  /** For a pooler that takes no session settings. */
  withoutSessionSettings?: Partial<Config> | undefined;
}

const poolerWarning =
  "The connection pooler refuses session settings, so the ORM goes without the entry's search path and " +
  'variables. Its models keep their schema. For raw SQL, set them on the role: ALTER ROLE … SET search_path.';

/** No driver has libpq's fallbacks. Calls `attempt` with more changes each time, until the server accepts. */
export async function negotiate<Config, Result>(
  concessions: Concessions<Config>,
  attempt: (changes: Partial<Config>) => Promise<Result>,
  made: Partial<Config> = {},
): Promise<Result> {
  const { settings, otherTls, withoutSessionSettings } = concessions;
  try {
    return await attempt(made);
  } catch (error) {
    if (withoutSessionSettings && refusesSessionSettings(error)) {
      concessions.warn?.(poolerWarning);
      const left = { ...concessions, withoutSessionSettings: undefined };
      return negotiate(left, attempt, { ...made, ...withoutSessionSettings });
    }
    const database = await loadDatabase(settings.adapter);
    // A certificate that fails its check is never a reason to go without TLS.
    const wrongWay = (failure: unknown): boolean =>
      database.classify(failure) === 'tls' && !/certificate/i.test(messageOf(failure));
    if (!otherTls || !wrongWay(error)) throw error;
    return negotiate({ ...concessions, otherTls: undefined }, attempt, { ...made, ...otherTls }).catch(
      (second: unknown) => {
        throw wrongWay(second) ? error : second;
      },
    );
  }
}

import { isDeepStrictEqual } from 'node:util';
import { applyTransforms, type Entry } from '../credentials/entry.js';
import { selectEntry } from '../credentials/select-entry.js';
import type { Selector } from '../credentials/selector.js';
import { type ConnectionSettings, withSettings } from '../databases/settings/connection-settings.js';
import { interpretEntry } from '../databases/settings/interpret-entry.js';
import { messageOf } from '../support/errors.js';

export type Orm = 'typeorm' | 'prisma';

/** One role on one database, as read at boot. */
export interface Login {
  settings: ConnectionSettings;
  /** The password as its file has it now, or the last one that could be read. */
  currentPassword: () => Promise<string>;
}

const account = ({ adapter, host, port, socket, username }: ConnectionSettings): string =>
  JSON.stringify([adapter, host, port, socket, username]);

/** Interprets `entry`, which `selector` gave, with the keys of one ORM on top. */
export function loginOf(
  entry: Entry,
  selector: Selector,
  { orm, warn }: { orm?: Orm; warn: (message: string) => void },
): Login {
  const interpret = (found: Entry): ConnectionSettings =>
    interpretEntry(applyTransforms(found, orm && [orm]), { root: selector.root });
  const settings = interpret(entry);
  let password = settings.password ?? '';
  let lastWarning: string | undefined;

  async function reread(): Promise<string | undefined> {
    try {
      const now = interpret(await selectEntry(selector));
      // That password is not this role's, and must not be sent to this server.
      if (account(now) !== account(settings)) return 'Its server or user has changed, which takes a restart.';
      password = now.password ?? password;
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  async function currentPassword(): Promise<string> {
    const warning = await reread();
    if (warning !== undefined && warning !== lastWarning) {
      warn(`Keeping the database entry's last password. ${warning}`);
    }
    lastWarning = warning;
    return password;
  }
  return { settings, currentPassword };
}

/** The login's settings, with a password that has changed since boot. */
export async function currentSettings(
  { settings, currentPassword }: Login,
  changes: Partial<ConnectionSettings> = {},
): Promise<ConnectionSettings> {
  return withSettings(settings, { ...changes, password: settings.password && (await currentPassword()) });
}

export function sameSettings(left: ConnectionSettings, right: ConnectionSettings): boolean {
  // The two secrets are not enumerable, so the deep comparison passes over them.
  return (
    isDeepStrictEqual(left, right) && left.password === right.password && left.tls?.key === right.tls?.key
  );
}

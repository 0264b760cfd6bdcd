import type { Connection } from '../database.js';
import type { Sighting } from '../line-watch.js';
import { lookAtLine } from '../look-at-line.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import type { Link } from './link.js';

type Open = (settings: ConnectionSettings) => Promise<Connection & { link: Link }>;

/** What the server is doing for `link`. */
export function look(
  { threadId, id }: Link,
  settings: ConnectionSettings,
  open: Open,
  isLast: boolean,
): Promise<Sighting> {
  const ours = id ?? threadId;
  return lookAtLine({
    settings,
    open,
    mayQueue: id !== threadId,
    async ask(second) {
      const [row = {}] = await second.query(
        `SELECT CONNECTION_ID() AS own, (SELECT command FROM information_schema.processlist WHERE id = ${ours}) AS command`,
      );
      // A proxy may have sent this query to another server.
      if (Number(row.own) !== second.link.threadId)
        return row.command && row.command !== 'Sleep' ? 'working' : 'unsure';
      if (row.command !== null && row.command !== 'Sleep') return 'working';
      if (isLast && row.command !== null) await second.query(`KILL ${ours}`).catch(() => undefined);
      return 'silent';
    },
  });
}

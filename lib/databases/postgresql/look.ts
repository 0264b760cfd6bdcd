import type { Connection } from '../database.js';
import type { Sighting } from '../line-watch.js';
import { lookAtLine } from '../look-at-line.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import type { Link } from './link.js';

type Open = (settings: ConnectionSettings) => Promise<Connection & { link: Link }>;

/** What the server is doing for `link`. */
export function look(
  { client, pid }: Link,
  settings: ConnectionSettings,
  open: Open,
  isLast: boolean,
): Promise<Sighting> {
  const ours = pid ?? client.processID;
  return lookAtLine({
    settings,
    open,
    mayQueue: pid !== client.processID,
    async ask(second) {
      const [row = {}] = await second.query(
        `SELECT pg_backend_pid() AS own, a.pid, (state LIKE 'idle%' OR wait_event IN ('ClientRead', 'ClientWrite')) AS is_idle
         FROM (SELECT) one LEFT JOIN pg_stat_activity a ON a.pid = ${ours} AND usename = session_user`,
      );
      const isPooled = row.own !== second.link.client.processID;
      if (isPooled && pid === undefined) return 'unsure';
      if (row.pid !== null && row.is_idle !== true) return 'working';
      if (isLast && row.pid !== null)
        await second.query(`SELECT pg_terminate_backend(${ours})`).catch(() => undefined);
      return 'silent';
    },
  });
}

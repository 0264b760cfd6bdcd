import type { Scripts } from '../../migrations/scripts/discovery.js';
import { unusedSql, wayToRun } from '../../migrations/scripts/unused-sql.js';
import type { Finding } from './finding.js';

export async function unusedSqlFiles(scripts: Scripts): Promise<Finding[]> {
  return (await unusedSql(scripts)).map((file) => ({
    file,
    line: 1,
    rule: 'unused-sql-file',
    warning: true,
    message: 'No script uses this file.',
    why: 'It is numbered like a script, but never runs.',
    safeWay: [{ text: wayToRun(file) }],
  }));
}

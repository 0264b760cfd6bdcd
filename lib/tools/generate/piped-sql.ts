import { loadDatabase } from '../../databases/registry.js';
import type { DatabaseName } from '../../databases/settings/connection-settings.js';
import { ScriptError, UsageError } from '../../support/errors.js';
import { asScript, type ForeignSql, writerOf } from './foreign-sql.js';

// Text that doesn't say whose it is belongs to the first that can read it.
const candidates: DatabaseName[] = ['postgresql', 'mysql', 'sqlite', 'sqlserver', 'oracle'];

/** SQL from a pipe, as a script. What could never run is refused now, with the way to mend it. */
export async function scriptFromPipe(given: string, historyTable: string): Promise<ForeignSql> {
  // Beside a line feed, a lone CR would no longer end a comment.
  const sql = given.includes('\n') ? given : given.replaceAll('\r', '\n');
  const writer = writerOf(sql);
  let refusal: ScriptError | undefined;
  for (const name of writer ? [writer] : candidates) {
    try {
      const dialect = await (await loadDatabase(name)).loadDialect({ identifiers: 'preserve' });
      const script = asScript(sql, dialect, historyTable);
      if (script.sql.replace(/^\s*#.*|[\s;]/gm, '') !== '') return script;
      throw new UsageError(
        'The input holds no SQL, so nothing was written. There may be no difference, or the command before the pipe failed.',
      );
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      refusal ??= error;
    }
  }
  throw new ScriptError(`The input can't be a script, so nothing was written. ${refusal?.message}`);
}

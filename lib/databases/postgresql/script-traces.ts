import type { SessionState } from '../database.js';
import type { Queryable } from '../queryable.js';
import { quoteText } from './syntax.js';

const plainSchemaChange = /^(CREATE|ALTER|DROP|COMMENT|GRANT|REVOKE)\b/i;
const runsCodeOrStays = /temp|set_config|\b(SELECT|EXECUTE)\b/i;
const customSetting = /(?:set_config\s*\(\s*'+|\bSET\s+(?:SESSION\s+)?)([a-z_]\w*\.[\w.]+)/gi;

/** What the running script may have left in its session, going by its statements. */
export class ScriptTraces {
  /** Any statement that runs code may change a setting or make a temporary table. */
  mayHaveChanged = false;
  mayBeReadOnly = false;
  /** It changed settings in a way that sending its SET statements again would not repeat. */
  private hidesSettings = false;
  private readonly customSettings = new Set<string>();

  notice(sql: string): void {
    if (plainSchemaChange.test(sql) && !runsCodeOrStays.test(sql)) return;
    this.mayHaveChanged = true;
    if (!/^(SET|DO|CALL)\b|set_config/i.test(sql)) return;
    this.mayBeReadOnly ||= /read[\s_]+only/i.test(sql);
    this.hidesSettings ||= !/^SET\b/i.test(sql);
    for (const [, name = ''] of sql.matchAll(customSetting)) this.customSettings.add(name);
  }

  /** The catalog lists neither the role nor settings that no module has declared, so those are asked for by name. */
  async capture(session: Queryable, runners: ReadonlyMap<string, string>): Promise<SessionState> {
    if (!this.hidesSettings) return {};
    const named = [...this.customSettings, 'session_authorization', 'role'].map(quoteText).join(', ');
    const rows = await session.query(
      `SELECT name, current_setting(name, true) AS value FROM (
         SELECT name, 0 AS place FROM pg_settings WHERE source = 'session' AND name !~ '^transaction_'
         UNION ALL SELECT * FROM unnest(ARRAY[${named}]) WITH ORDINALITY) settings ORDER BY place`,
    );
    const calls = (rows as { name: string; value: string | null }[])
      .filter(
        ({ name, value }) =>
          value !== null && (name === 'search_path' || name === 'role' || !runners.has(name)),
      )
      .map(({ name, value }) => `set_config(${quoteText(name)}, ${quoteText(value ?? '')}, false)`);
    // The script's role may not be allowed the settings that came before it.
    return { variables: `RESET SESSION AUTHORIZATION; RESET ROLE; SELECT ${calls.join(', ')}` };
  }
}

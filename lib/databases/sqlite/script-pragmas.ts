import type Sqlite from 'better-sqlite3';
import { ScriptError } from '../../support/errors.js';
import { quoteName } from '../sql/values.js';
import { isOn, type Pragma, pragmaSetBy } from './syntax.js';

// The pragmas that belong to a connection, and not to its file.
const connectionPragmas = `analysis_limit automatic_index busy_timeout cache_size cache_spill cell_size_check
  checkpoint_fullfsync count_changes empty_result_callbacks foreign_keys full_column_names fullfsync
  ignore_check_constraints journal_size_limit legacy_alter_table locking_mode max_page_count mmap_size query_only
  read_uncommitted recursive_triggers reverse_unordered_selects secure_delete short_column_names synchronous
  temp_store threads trusted_schema wal_autocheckpoint writable_schema`.split(/\s+/);

const autoVacuumModes = ['none', 'full', 'incremental'];

/** A pragma that sets how the file itself is kept. In a transaction, or once it has a table, SQLite ignores some. */
export function filePragma(sql: string): Pragma | undefined {
  const pragma = pragmaSetBy(sql);
  const isOfFile = pragma && /^(journal_mode|page_size|auto_vacuum|encoding)$/.test(pragma.name);
  return isOfFile && (pragma.schema ?? 'main') === 'main' ? pragma : undefined;
}

export function isInEffect(file: Sqlite.Database, { name, value }: Pragma): boolean {
  const plain = (given: unknown): string => {
    const text = String(given).toLowerCase().replace('-', '');
    return (name === 'auto_vacuum' ? autoVacuumModes[Number(text)] : undefined) ?? text;
  };
  return file.memory || plain(file.pragma(name, { simple: true })) === plain(value);
}

export const ineffective = ({ name }: Pragma, fix: string): ScriptError =>
  new ScriptError(`PRAGMA ${name} would have no effect here. ${fix}`);

function lockSchema(file: Sqlite.Database): void {
  // RESET also reads the schema again, so that what was written into it can be used.
  if (file.pragma('writable_schema', { simple: true })) file.pragma('writable_schema = RESET');
  file.unsafeMode(false);
}

/** The driver makes this pragma do nothing unless it is told to. A dump needs it for a virtual table. */
export function followWritableSchema(file: Sqlite.Database, sql: string): void {
  const pragma = pragmaSetBy(sql);
  if (pragma?.name !== 'writable_schema') return;
  if (isOn(pragma)) file.unsafeMode(true);
  else lockSchema(file);
}

/** Remembers a connection's pragmas, and gives the function that undoes what a script has done to the connection. */
export function rememberConnection(file: Sqlite.Database): () => void {
  const read = (name: string): string => String(file.pragma(name, { simple: true }));
  const before = connectionPragmas.map((name) => [name, read(name)] as const);
  return () => {
    lockSchema(file);
    file.exec('PRAGMA query_only = OFF; PRAGMA case_sensitive_like = OFF');
    const temporary = file.prepare<[], { type: string; name: string }>(
      `SELECT type, name FROM sqlite_temp_master WHERE type <> 'index' AND name NOT LIKE 'sqlite!_%' ESCAPE '!'`,
    );
    const objects = temporary.all();
    if (objects.length > 0) file.exec('PRAGMA foreign_keys = OFF');
    for (const { type, name } of objects) file.exec(`DROP ${type} IF EXISTS temp.${quoteName(name)}`);
    for (const { name } of file.pragma('database_list') as { name: string }[])
      if (name !== 'main' && name !== 'temp') file.exec(`DETACH ${quoteName(name)}`);
    // Only WAL is the file's own. The other modes last as long as the connection.
    if (!file.memory && !/^(wal|delete)$/.test(read('journal_mode'))) file.pragma('journal_mode = DELETE');
    for (const [name, value] of before) if (read(name) !== value) file.pragma(`${name} = ${value}`);
  };
}

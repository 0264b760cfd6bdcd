import { allowingQuotedText } from '../../../lib/databases/sqlite/quoted-text.js';
import { splitRules } from '../../../lib/databases/sqlite/syntax.js';
import type { Answer, TypeOrmDriver, Write } from './typeorm-driver.js';

async function writeAndCount({ script, sql, params }: Write): Promise<Answer> {
  await script.query(sql, params);
  const [counts] = await script.query('SELECT changes() AS changed, last_insert_rowid() AS id');
  return { raw: counts?.id, records: [], affected: Number(counts?.changed) };
}

export const sqlite: TypeOrmDriver = {
  types: ['better-sqlite3'],
  formerType: 'sqlite',
  fromFormerType: allowingQuotedText,
  splitRules,
  // TypeORM changes a table by dropping it, which must not cascade.
  beforeTransaction: 'PRAGMA foreign_keys = OFF',
  // To revert a rebuild TypeORM renames the table, and SQLite would make other tables' foreign keys follow it.
  surround: (sql) =>
    /^ALTER (\/\*.*?\*\/ )?TABLE .* RENAME TO "temporary_/s.test(sql)
      ? ['PRAGMA legacy_alter_table = ON', sql, 'PRAGMA legacy_alter_table = OFF']
      : [sql],
  countedWrite: (write) => (write.hasReturning ? undefined : write.together(() => writeAndCount(write))),
};

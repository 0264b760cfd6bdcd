import { splitRules } from '../../../lib/databases/mysql/syntax.js';
import { loadOptional } from '../../../lib/support/optional-package.js';
import type { Answer, TypeOrmDriver, Write } from './typeorm-driver.js';

async function writeAndCount({ script, sql, verb }: Write): Promise<Answer> {
  const inserts = verb === 'INSERT' || verb === 'REPLACE';
  // An insert that generates no id leaves the previous one standing.
  const [before] = inserts ? await script.query('SELECT LAST_INSERT_ID() AS id') : [];
  if (inserts && !/LAST_INSERT_ID/i.test(sql)) await script.query('SELECT LAST_INSERT_ID(0)');
  await script.query(sql);
  const [counts] = await script.query('SELECT ROW_COUNT() AS changed, LAST_INSERT_ID() AS id');
  const [affected, insertId] = [Number(counts?.changed), inserts ? Number(counts?.id) : 0];
  if (before && insertId === 0) await script.query(`SELECT LAST_INSERT_ID(${String(before.id)})`);
  return { raw: { affectedRows: affected, insertId }, records: [], affected };
}

export const mysql: TypeOrmDriver = {
  types: ['mysql', 'mariadb'],
  async detectType(query) {
    const [server] = await query('SELECT VERSION() AS version');
    return /mariadb/i.test(String(server?.version)) ? 'mariadb' : undefined;
  },
  splitRules,
  // TypeORM has the driver fill in the text, which allows `IN (?)`, `??` and `SET ?`.
  async portableQuery(sql, params) {
    const driver = await loadOptional('mysql2', 'TypeORM on MySQL', () => import('mysql2'));
    return [driver.default.format(sql, params as never[]), []];
  },
  usesLocalTime: true,
  countedWrite: (write) => (write.hasReturning ? undefined : write.together(() => writeAndCount(write))),
};

import type { Dialect } from '../../databases/dialect.js';

/** Whether SQL that another tool wrote must run outside a transaction. */
export function needsNoTransaction(dialect: Dialect, sql: string): boolean {
  // PostgreSQL lets a new value of an enum be used only once it has been committed.
  const newValues: string[] = [];
  for (const statement of dialect.compile({ kind: 'execute', sql })) {
    if (statement.needsNoTransaction) return true;
    const added = /^ALTER\s+TYPE\s.*?\sADD\s+VALUE\s+(?:IF\s+NOT\s+EXISTS\s+)?('(?:[^']|'')*')/is.exec(
      statement.sql,
    );
    if (added?.[1]) newValues.push(added[1]);
    else if (newValues.some((value) => statement.sql.includes(value))) return true;
  }
  return false;
}

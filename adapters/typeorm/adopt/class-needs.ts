import jsTokens from 'js-tokens';
import { runInNewContext } from 'node:vm';
import type { MigrationInterface } from 'typeorm';
import type { Dialect } from '../../../lib/databases/dialect.js';
import { ScriptError } from '../../../lib/support/errors.js';
import { needsNoTransaction } from '../../../lib/tools/project/transaction-needs.js';

/** Whether the class ends the transaction that TypeORM began, as is done before a concurrent index. */
function commitsEarly(code: string): boolean {
  const [first = ''] =
    /\b(start|commit)Transaction\b|query\(\s*['"`]\s*(BEGIN|START TRANSACTION|COMMIT)\b/i.exec(code) ?? [];
  return /commit/i.test(first);
}

/** The strings of a method that are SQL, and of a template as far as its first value. */
function sqlIn(method: unknown, dialect: Dialect): string[] {
  return [...jsTokens(String(method))].flatMap(({ type, value }) => {
    if (!/^(StringLiteral|NoSubstitutionTemplate|TemplateHead)$/.test(type) || !/\s/.test(value)) return [];
    const sql = runInNewContext(type === 'TemplateHead' ? `${value.slice(0, -2)}\`` : value) as string;
    try {
      return [...dialect.compile({ kind: 'execute', sql })].length > 0 ? sql : [];
    } catch (error) {
      if (error instanceof ScriptError) return [];
      throw error;
    }
  });
}

/** Whether a class can't have a transaction. It may have been run with a flag that no file shows. None of it is run here. */
export function refusesTransaction(instance: MigrationInterface, code: string, dialect: Dialect): boolean {
  const halves = (['up', 'down'] as const).map((half) => sqlIn(Reflect.get(instance, half), dialect));
  return commitsEarly(code) || halves.some((texts) => needsNoTransaction(dialect, ...texts));
}

export const usesEntities = (code: string): boolean =>
  /\b(manager|createEntityManager|get\w*Repository|createQueryBuilder|(get|has)Metadata|entityMetadatas|BaseEntity)\b/.test(
    code,
  );

export const derivesNames = (code: string): boolean =>
  usesEntities(code) || /\bTable\w*\)?\(|\.(rename|change)\w+\(|\bnamingStrategy\b/.test(code);

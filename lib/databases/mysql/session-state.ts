import type { Queryable } from '../queryable.js';
import { SqlFailure } from '../sql-failure.js';
import { keyword, tokens } from '../sql/lexer.js';
import { openingWords, syntax } from './syntax.js';

/** Tracks the variables that scripts touch, since MySQL can neither list nor reset them without dropping the lock. */
export class SessionState {
  private readonly userVariables = new Set<string>();
  private readonly settings = new Set<string>();
  private hasInserted = false;

  notice(sql: string): void {
    const words = openingWords(sql);
    this.hasInserted ||= /^(INSERT|REPLACE|CALL) /.test(words);
    const isSet = words.startsWith('SET ');
    if (!isSet && !sql.includes('@')) return;
    const all = [...tokens(sql, syntax)];
    for (const [index, token] of all.entries()) {
      const [before, previous, next] = [all[index - 2], all[index - 1], all[index + 1]];
      // `user@host` and `@@setting` have something glued to the front of the `@`.
      const afterOneAt =
        previous?.text === '@' &&
        !(before?.end === previous.start && (before.kind !== 'symbol' || before.text === '@'));
      if (afterOneAt && (token.kind === 'word' || token.kind === 'quoted'))
        this.userVariables.add(`@${token.text.toLowerCase()}`);
      else if (isSet && keyword(token) && next?.text === '=') this.settings.add(keyword(token));
    }
  }

  /** What a resumed script needs: its user variables, and the last id it inserted. */
  async capture(database: Queryable): Promise<string | undefined> {
    if (!this.hasInserted && this.userVariables.size === 0) return undefined;
    const names = [...this.userVariables];
    const asSql = (name: string): string =>
      `IFNULL(CONCAT('_', CHARSET(${name}), ' X''', HEX(CONCAT(${name})), ''''), 'NULL')`;
    // A number's character set is `binary`, like a blob's, so numbers are told by how they read.
    const literal = (name: string): string =>
      `IF(CHARSET(${name}) = 'binary' AND HEX(CONCAT(${name})) REGEXP '^(2D)?(3[0-9]|2E)+$', CONVERT(${name} USING ascii), ${asSql(name)})`;
    const columns = ['LAST_INSERT_ID()', ...names.map(literal)].map(
      (column, index) => `CAST(${column} AS CHAR) AS v${index}`,
    );
    const [row = {}] = await database.query(`SELECT ${columns.join(', ')}`);
    const assignments = names.map((name, index) => `, ${name} = ${String(row[`v${index + 1}`])}`);
    return `SET last_insert_id = ${String(row.v0)}${assignments.join('')}`;
  }

  async reset(database: Queryable): Promise<void> {
    for (const name of this.settings) {
      await database.query(`SET SESSION ${name} = @@GLOBAL.${name}`).catch((error: unknown) => {
        // The word before a `=` may be a column in a subquery, and no setting at all.
        if (!(error instanceof SqlFailure)) throw error;
      });
    }
    this.settings.clear();
  }
}

import { fitName } from '../../databases/sql/names.js';
import type { Change, ColumnFacts, TableName } from '../../migrations/scripts/sql-reading/table-changes.js';
import { afterDeployRules, type Rule, type SafeStep } from './finding.js';
import type { KnownColumn } from './known-schema.js';
import { type Line, ScriptLines, spell } from './script-lines.js';
import type { Target } from './target-database.js';

const moveKey =
  'Build a unique index on the new column concurrently, and move the primary key and the foreign keys that point to it there';

const quoteTable = ({ dialect }: Target, { schema, name }: TableName): string =>
  (schema === undefined ? [name] : [schema, name]).map((part) => dialect.quote(part)).join('.');

/** The safe ways to change one table, as steps that can be pasted into scripts. */
export class SafeWays extends ScriptLines {
  private readonly name: string;
  private readonly quoted: string;

  constructor(
    target: Target,
    file: string,
    private readonly table: TableName,
    private readonly primaryKey: () => string | undefined,
  ) {
    const quoted = quoteTable(target, table);
    super(target, file, table.schema === undefined ? undefined : quoted);
    [this.name, this.quoted] = [table.name, quoted];
  }

  private quote(name: string): string {
    return this.target.dialect.quote(name);
  }

  private nullability(column: string, { type, defaultSql }: KnownColumn, nullable: boolean): Line {
    const verb = this.target.hazards.restatesColumn;
    if (!this.isSql || !verb || type === undefined)
      return this.call('setNullable', this.name, column, nullable);
    const kept = verb === 'MODIFY' && defaultSql !== undefined ? ` DEFAULT ${defaultSql}` : '';
    const restated = `${this.quote(column)} ${type}${kept} ${nullable ? 'NULL' : 'NOT NULL'}`;
    return `-- Repeat any collation, comment or other clause that the column has.\n${this.execute(`ALTER TABLE ${this.quoted} ${verb} ${restated}`)}`;
  }

  private derivedName(...parts: string[]): string {
    return fitName(parts.join('_'), 63);
  }

  /** `sql` is an UPDATE of the table, and `where` the rest of its condition. Batches need a class, and a key that stays as it is. */
  private fill(text: string, sql: string, where?: string): SafeStep {
    const canWalk =
      !this.isSql &&
      this.table.schema === undefined &&
      this.target.database.loadPrimaryKeys &&
      !`${sql}${where ?? ''}`.includes('?');
    const key = canWalk ? this.primaryKey() : undefined;
    const assigned = Array.from(sql.matchAll(/(\w+)["`]?\s*=/g), ([, name = '']) => name.toLowerCase());
    if (key === undefined || assigned.includes(key.toLowerCase())) {
      const hint = this.isSql ? ' (for a large table, a class that uses inBatches)' : '';
      const step = this.inPhase('background', text, this.execute(where ? `${sql} WHERE ${where}` : sql));
      return { ...step, text: step.text + hint };
    }
    const batch = `${sql} WHERE ${where ? `(${where}) AND ` : ''}${this.quote(key)} BETWEEN ? AND ?`;
    return this.inPhase(
      'background',
      text,
      `await this.inBatches(${spell(this.name)}, { size: 5000 }, async ({ first, last }) => {`,
      `  await this.query(${spell(batch)}, [first, last]);`,
      '});',
    );
  }

  dropTable(sql?: string): SafeStep[] {
    return [
      this.step('Release code that no longer uses it'),
      this.inPhase(
        'after-deploy',
        'Once its rows are backed up or not needed, drop it',
        sql === undefined ? this.call('dropTable', this.name) : this.execute(sql),
      ),
    ];
  }

  /** For what is safe once no running code depends on things as they were. `unneeded` completes "code that". */
  later(rule: Rule, unneeded: string, line: Line): SafeStep[] {
    const accept = afterDeployRules.includes(rule)
      ? []
      : [this.accept(rule, 'no running code depends on it')];
    return [
      this.step(`Release code that ${unneeded}`),
      this.inPhase('after-deploy', 'Make the change', ...accept, line),
    ];
  }

  emptyTable(sql: string): SafeStep[] {
    const text = 'Delete with a WHERE clause; or, if every row should go, say so';
    return [this.step(text, this.accept('empty-table', 'its rows are not needed'), this.execute(sql))];
  }

  renameTable(to: string): SafeStep[] {
    const rename = this.call('renameTable', this.name, to);
    if (!this.target.hazards.writableViews) {
      const text = "Keep the name, and map it in the app's model; or rename it while the old code is stopped";
      return [this.step(text, this.accept('rename-table', 'the old code is stopped first'), rename)];
    }
    const view = this.execute(
      `CREATE VIEW ${this.quoted} AS SELECT * FROM ${quoteTable(this.target, { ...this.table, name: to })}`,
    );
    return [
      this.step('Rename it, and leave a view under the old name, with the same grants', rename, view),
      this.inPhase(
        'after-deploy',
        'Release code that uses the new name, and drop the view',
        this.execute(`DROP VIEW ${this.quoted}`),
      ),
    ];
  }

  dropColumn(column: string, old: KnownColumn, lead = 'Release'): SafeStep[] {
    const { notNull, primaryKey, computed } = old;
    const release = `${lead} code that no longer uses "${column}"`;
    return [
      notNull && !primaryKey && !computed
        ? this.step(
            `${release}, with a script that lets inserts leave it out`,
            this.accept('drop-not-null', 'the new code no longer reads it'),
            this.nullability(column, old, true),
          )
        : this.step(release),
      this.inPhase('after-deploy', 'Drop it', this.call('dropColumn', this.name, column)),
    ];
  }

  /** Moves to a new column in steps that old and new code both survive. */
  replaceColumn(
    column: string,
    old: KnownColumn,
    next: { name: string; type?: string; value?: string },
  ): SafeStep[] {
    const { name, type, value = this.quote(column) } = next;
    const add = type === undefined ? [] : [this.call('addColumn', this.name, name, { native: type })];
    const copy = `UPDATE ${this.quoted} SET ${this.quote(name)} = ${value}`;
    return [
      this.step(
        `Add "${name}"${type === undefined ? ' with the same type' : ''}, and release code that writes to both columns`,
        ...add,
      ),
      this.fill('Once all running code does, copy the values', copy),
      ...(old.primaryKey ? [this.step(moveKey)] : []),
      ...this.dropColumn(
        column,
        old,
        'When that is applied, repeat any default, indexes and constraints, and release code that reads the new column. Then release',
      ),
    ];
  }

  changeType({ column, type, using }: Change<'changeType'>, old: KnownColumn): SafeStep[] {
    const value = using ?? this.target.hazards.cast?.(this.quote(column), type);
    return this.replaceColumn(column, old, { name: this.derivedName(column, 'new'), type, value });
  }

  requireColumn(column: string, facts: KnownColumn): SafeStep[] {
    const fill = this.inPhase(
      'background',
      `Release code that always sets "${column}". Once all running code does, fill the old rows with inBatches`,
    );
    const require = this.nullability(column, facts, false);
    if (!this.target.hazards.checkProvesNotNull) {
      return [
        fill,
        this.inPhase(
          'after-deploy',
          'At a quiet time, require it',
          this.accept('set-not-null', 'all running code sets it'),
          require,
        ),
      ];
    }
    const name = this.derivedName(this.name, column, 'not_null');
    const condition = `${this.quote(column)} IS NOT NULL`;
    return [
      fill,
      this.inPhase(
        'after-deploy',
        'Add a check that skips the old rows,',
        this.call('addCheckConstraint', this.name, name, condition, { validate: false }),
      ),
      this.inPhase(
        'after-deploy',
        'Next validate it, which blocks no one and spares NOT NULL its scan,',
        this.call('validateConstraint', this.name, name),
        require,
        this.call('dropCheckConstraint', this.name, name),
      ),
    ];
  }

  addRequiredColumn({ name, type }: ColumnFacts): SafeStep[] {
    const add = this.call('addColumn', this.name, name, { native: type });
    return [
      this.step('Give it a default, and stop there; or add it nullable', add),
      ...this.requireColumn(name, { type }),
    ];
  }

  dropDefault(column: string): SafeStep[] {
    return this.later(
      'drop-default',
      `always sets "${column}"`,
      this.call('setDefaultValue', this.name, column, null),
    );
  }

  addVolatileColumn({ name, type, defaultSql, notNull }: ColumnFacts): SafeStep[] {
    const add = this.call('addColumn', this.name, name, { native: type });
    const required = notNull ? this.requireColumn(name, { type }) : [];
    if (defaultSql === undefined)
      return [this.step('Add a plain column, for the app or a trigger to fill', add), ...required];
    const setDefault = this.call('setDefaultValue', this.name, name, () => defaultSql);
    const fill = `UPDATE ${this.quoted} SET ${this.quote(name)} = DEFAULT`;
    return [
      this.step('Add the column bare, and then its default, which only new rows get', add, setDefault),
      this.fill('Fill the old rows', fill, `${this.quote(name)} IS NULL`),
      ...required.slice(1),
    ];
  }

  addKey({ constraint, columns, name: given }: Change<'addConstraint'>): SafeStep[] {
    const name = given ?? this.derivedName(constraint === 'primary key' ? 'pk' : 'uq', this.name, ...columns);
    const index = this.call('addIndex', this.name, columns, { name, unique: true, concurrently: true });
    const build = this.withoutTransaction('Build a unique index without blocking, in a script', index);
    const primaryKey = this.target.hazards.index?.primaryKeyFrom?.(this.quoted, this.quote(name));
    if (primaryKey === undefined) return [build];
    const adopt =
      constraint === 'primary key'
        ? this.execute(primaryKey)
        : this.call('addUniqueConstraint', this.name, columns, { name, usingIndex: name });
    return [build, this.step('In the next script, turn it into the constraint', adopt)];
  }

  private uncheckedCall({ source, columns }: Change<'addConstraint'>, name: string): Line {
    if (typeof source !== 'object') {
      const key = source?.startsWith('REFERENCES') ? `FOREIGN KEY (${this.quote(columns.join())}) ` : '';
      const definition = `${key}${source ?? ''} ${this.target.hazards.validation?.unchecked ?? ''}`;
      return this.execute(`ALTER TABLE ${this.quoted} ADD CONSTRAINT ${this.quote(name)} ${definition}`);
    }
    if (source.kind === 'addCheckConstraint')
      return this.call(source.kind, this.name, name, source.expression, { validate: false });
    const { references, referencedColumns, onDelete, onUpdate } = source.foreignKey;
    const target = referencedColumns.join() === 'id' ? undefined : referencedColumns;
    return this.call(source.kind, this.name, columns, references, {
      name,
      referencedColumns: target,
      onDelete,
      onUpdate,
      validate: false,
    });
  }

  addConstraint(change: Change<'addConstraint'>): SafeStep[] {
    const name =
      change.name ??
      this.derivedName(change.constraint === 'check' ? 'ck' : 'fk', this.name, ...change.columns);
    const text = `Add the ${change.constraint} by itself, without checking the old rows`;
    return [this.step(text, this.uncheckedCall(change, name)), ...this.validate(name)];
  }

  validate(name: string): SafeStep[] {
    return [
      this.step(
        'Validate it in the next script, which blocks no one',
        this.call('validateConstraint', this.name, name),
      ),
    ];
  }

  backfill(sql: string): SafeStep[] {
    const text = 'Change the rows';
    if (sql.length > 500 || /\?|[$:]\d|@p\d/.test(sql))
      return [this.inPhase('background', `${text} with inBatches,`)];
    // Only in the plainest statement is it certain where a range can be added.
    const [, update, where] =
      /^((?:UPDATE|DELETE FROM) (?:(?!\bWHERE\b).)*?)(?: WHERE (.*))?$/i.exec(sql) ?? [];
    const isPlain =
      !/\b(SELECT|JOIN|USING|RETURNING|ORDER|LIMIT)\b|(?<!^DELETE )\bFROM\b|--|'[^']*\bWHERE\b/i.test(sql);
    return update && isPlain
      ? [this.fill(text, update, where)]
      : [this.inPhase('background', `${text} (with inBatches if the table is large)`, this.execute(sql))];
  }
}

import { fitName } from '../../databases/sql/names.js';
import type { Change, ColumnFacts, TableName } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { Rule, SafeStep } from './finding.js';
import type { KnownColumn } from './known-schema.js';
import { type Line, ScriptLines } from './script-lines.js';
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

  dropTable(sql?: string): SafeStep[] {
    return [
      this.step('Release code that no longer uses it'),
      this.step(
        'In a later release, once its rows are backed up or not needed, drop it',
        this.accept('drop-table', 'no running code uses it'),
        sql === undefined ? this.call('dropTable', this.name) : this.execute(sql),
      ),
    ];
  }

  /** For what is safe once no running code depends on things as they were. `unneeded` completes "code that". */
  later(rule: Rule, unneeded: string, line: Line): SafeStep[] {
    return [
      this.step(`Release code that ${unneeded}`),
      this.step(
        'In a later release, make the change',
        this.accept(rule, 'no running code depends on it'),
        line,
      ),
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
      this.step(
        'In a later release, when no running code uses the old name',
        this.accept('drop-object', 'no running code uses it'),
        this.execute(`DROP VIEW ${this.quoted}`),
      ),
    ];
  }

  dropColumn(column: string, old: KnownColumn): SafeStep[] {
    const { notNull, primaryKey, computed } = old;
    const release = `Release code that no longer uses "${column}"`;
    return [
      notNull && !primaryKey && !computed
        ? this.step(
            `${release}, with a script that lets inserts leave it out`,
            this.accept('drop-not-null', 'the new code no longer reads it'),
            this.nullability(column, old, true),
          )
        : this.step(release),
      this.step(
        'In a later release, drop it',
        this.accept('drop-column', 'no running code uses it'),
        this.call('dropColumn', this.name, column),
      ),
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
      this.step(
        'Copy the values (in batches if the table is large), then repeat any default, indexes and constraints',
        this.execute(copy),
      ),
      ...(old.primaryKey ? [this.step(moveKey)] : []),
      ...this.dropColumn(column, old),
    ];
  }

  changeType({ column, type, using }: Change<'changeType'>, old: KnownColumn): SafeStep[] {
    const value = using ?? this.target.hazards.cast?.(this.quote(column), type);
    return this.replaceColumn(column, old, { name: this.derivedName(column, 'new'), type, value });
  }

  requireColumn(column: string, facts: KnownColumn): SafeStep[] {
    const fill = this.step(
      `Release code that always sets "${column}", and fill the old rows in a script of its own`,
    );
    const require = this.nullability(column, facts, false);
    if (!this.target.hazards.checkProvesNotNull) {
      return [
        fill,
        this.step(
          'In a later release, at a quiet time',
          this.accept('set-not-null', 'all running code sets it'),
          require,
        ),
      ];
    }
    const name = this.derivedName(this.name, column, 'not_null');
    const condition = `${this.quote(column)} IS NOT NULL`;
    return [
      fill,
      this.step(
        'In a later release, add a check that skips the old rows',
        this.call('addCheckConstraint', this.name, name, condition, { validate: false }),
      ),
      this.step(
        'In the next script, validate it, which blocks no one and spares NOT NULL its scan',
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
    const text = `Drop it in a later release, when all running code sets "${column}"`;
    const accept = this.accept('drop-default', 'all running code sets it');
    return [this.step(text, accept, this.call('setDefaultValue', this.name, column, null))];
  }

  addVolatileColumn({ name, type, defaultSql, notNull }: ColumnFacts): SafeStep[] {
    const add = this.call('addColumn', this.name, name, { native: type });
    const required = notNull ? this.requireColumn(name, { type }) : [];
    if (defaultSql === undefined)
      return [this.step('Add a plain column, for the app or a trigger to fill', add), ...required];
    const setDefault = this.call('setDefaultValue', this.name, name, () => defaultSql);
    const fill = `UPDATE ${this.quoted} SET ${this.quote(name)} = DEFAULT WHERE ${this.quote(name)} IS NULL`;
    return [
      this.step('Add the column bare, and then its default, which only new rows get', add, setDefault),
      this.step(
        'Fill the old rows in the next script (in batches if the table is large)',
        this.execute(fill),
      ),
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
    const code = sql.length > 500 || /\?|[$:]\d|@p\d/.test(sql) ? [] : [this.execute(sql)];
    return [
      this.step('Change the rows in a script of their own (in batches if the table is large)', ...code),
    ];
  }
}

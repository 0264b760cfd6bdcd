import { fitName } from '../../databases/sql/names.js';
import type { Change, ColumnFacts, TableName } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { SafeStep } from './finding.js';
import type { KnownColumn } from './known-schema.js';
import { accept, call } from './script-lines.js';
import type { Target } from './target-database.js';

const moveKey =
  'Build a unique index on the new column concurrently, and move the primary key and the foreign keys that point to it there';

/** The safe ways to change one table, as steps that can be pasted into scripts. */
export class SafeWays {
  private readonly name: string;
  private readonly quoted: string;

  constructor(
    private readonly target: Target,
    private readonly table: TableName,
  ) {
    this.name = table.name;
    this.quoted = this.qualified(table.name);
  }

  private qualified(name: string): string {
    const { schema } = this.table;
    return (schema === undefined ? [name] : [schema, name]).map((part) => this.quote(part)).join('.');
  }

  private quote(name: string): string {
    return this.target.dialect.quote(name);
  }

  /** Calls can't name a schema, so steps that use them are given in words alone for a table outside the usual one. */
  private step(text: string, ...code: string[]): SafeStep {
    const runnable =
      this.table.schema === undefined || code.every((line) => /^(\/\/|this\.execute)/.test(line));
    return runnable && code.length > 0 ? { text, code } : { text };
  }

  private derivedName(...parts: string[]): string {
    return fitName(parts.join('_'), 63);
  }

  dropTable(sql?: string): SafeStep[] {
    return [
      this.step('Release code that no longer uses it'),
      this.step(
        'In a later release, once its rows are backed up or not needed, drop it',
        accept('drop-table', 'no running code uses it'),
        sql === undefined ? call('dropTable', this.name) : call('execute', sql),
      ),
    ];
  }

  emptyTable(sql: string): SafeStep[] {
    const text = 'Delete with a WHERE clause; or, if every row should go, say so';
    return [this.step(text, accept('empty-table', 'its rows are not needed'), call('execute', sql))];
  }

  renameTable(to: string): SafeStep[] {
    const rename = call('renameTable', this.name, to);
    if (!this.target.hazards.writableViews) {
      const text = "Keep the name, and map it in the app's model; or rename it while the old code is stopped";
      return [this.step(text, accept('rename-table', 'the old code is stopped first'), rename)];
    }
    const view = call('execute', `CREATE VIEW ${this.quoted} AS SELECT * FROM ${this.qualified(to)}`);
    return [
      this.step('Rename it, and leave a view under the old name, with the same grants', rename, view),
      this.step(
        'In a later release, when no running code uses the old name',
        call('execute', `DROP VIEW ${this.quoted}`),
      ),
    ];
  }

  dropColumn(column: string, { notNull, primaryKey, computed }: KnownColumn): SafeStep[] {
    const release = `Release code that no longer uses "${column}"`;
    return [
      notNull && !primaryKey && !computed
        ? this.step(
            `${release}, with a script that lets inserts leave it out`,
            call('setNullable', this.name, column, true),
          )
        : this.step(release),
      this.step(
        'In a later release, drop it',
        accept('drop-column', 'no running code uses it'),
        call('dropColumn', this.name, column),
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
    const add = type === undefined ? [] : [call('addColumn', this.name, name, { native: type })];
    const copy = `UPDATE ${this.quoted} SET ${this.quote(name)} = ${value}`;
    return [
      this.step(
        `Add "${name}"${type === undefined ? ' with the same type' : ''}, and release code that writes to both columns`,
        ...add,
      ),
      this.step(
        'Copy the values (in batches if the table is large), then repeat any default, indexes and constraints',
        call('execute', copy),
      ),
      ...(old.primaryKey ? [this.step(moveKey)] : []),
      ...this.dropColumn(column, old),
    ];
  }

  changeType({ column, type, using }: Change<'changeType'>, old: KnownColumn): SafeStep[] {
    const value = using ?? this.target.hazards.cast?.(this.quote(column), type);
    return this.replaceColumn(column, old, { name: this.derivedName(column, 'new'), type, value });
  }

  requireColumn(column: string): SafeStep[] {
    const fill = this.step(
      `Release code that always sets "${column}", and fill the old rows in a script of its own`,
    );
    const require = call('setNullable', this.name, column, false);
    if (!this.target.hazards.checkProvesNotNull) {
      return [
        fill,
        this.step(
          'In a later release, at a quiet time',
          accept('set-not-null', 'all running code sets it'),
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
        call('addCheckConstraint', this.name, name, condition, { validate: false }),
      ),
      this.step(
        'In the next script, validate it, which blocks no one and spares NOT NULL its scan',
        call('validateConstraint', this.name, name),
        require,
        call('dropCheckConstraint', this.name, name),
      ),
    ];
  }

  addRequiredColumn({ name, type }: ColumnFacts): SafeStep[] {
    const add = call('addColumn', this.name, name, { native: type });
    return [
      this.step('Give it a `defaultValue`, and stop there; or add it nullable', add),
      ...this.requireColumn(name),
    ];
  }

  dropDefault(column: string): SafeStep[] {
    const text = `Drop it in a later release, when all running code sets "${column}"`;
    return [this.step(text, call('setDefaultValue', this.name, column, null))];
  }

  addVolatileColumn({ name, type, defaultSql, notNull }: ColumnFacts): SafeStep[] {
    const add = call('addColumn', this.name, name, { native: type });
    const required = notNull ? this.requireColumn(name) : [];
    if (defaultSql === undefined)
      return [this.step('Add a plain column, for the app or a trigger to fill', add), ...required];
    const setDefault = call('setDefaultValue', this.name, name, () => defaultSql);
    const fill = `UPDATE ${this.quoted} SET ${this.quote(name)} = DEFAULT WHERE ${this.quote(name)} IS NULL`;
    return [
      this.step('Add the column bare, and then its default, which only new rows get', add, setDefault),
      this.step(
        'Fill the old rows in the next script (in batches if the table is large)',
        call('execute', fill),
      ),
      ...required.slice(1),
    ];
  }

  addKey({ constraint, columns, name: given }: Change<'addConstraint'>): SafeStep[] {
    const name = given ?? this.derivedName(constraint === 'primary key' ? 'pk' : 'uq', this.name, ...columns);
    const index = call('addIndex', this.name, columns, { name, unique: true, concurrently: true });
    const build = {
      ...this.step('Build a unique index without blocking, in a script with `transaction = false`', index),
      transaction: false as const,
    };
    const primaryKey = this.target.hazards.index?.primaryKeyFrom?.(this.quoted, this.quote(name));
    if (primaryKey === undefined) return [build];
    const adopt =
      constraint === 'primary key'
        ? call('execute', primaryKey)
        : call('addUniqueConstraint', this.name, columns, { name, usingIndex: name });
    return [build, this.step('In the next script, turn it into the constraint', adopt)];
  }

  private uncheckedCall({ source, columns }: Change<'addConstraint'>, name: string): string {
    if (typeof source !== 'object') {
      const key = source?.startsWith('REFERENCES') ? `FOREIGN KEY (${this.quote(columns.join())}) ` : '';
      const definition = `${key}${source ?? ''} ${this.target.hazards.validation?.unchecked ?? ''}`;
      return call('execute', `ALTER TABLE ${this.quoted} ADD CONSTRAINT ${this.quote(name)} ${definition}`);
    }
    if (source.kind === 'addCheckConstraint')
      return call(source.kind, this.name, name, source.expression, { validate: false });
    const { references, referencedColumns, onDelete, onUpdate } = source.foreignKey;
    const target = referencedColumns.join() === 'id' ? undefined : referencedColumns;
    return call(source.kind, this.name, columns, references, {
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
        call('validateConstraint', this.name, name),
      ),
    ];
  }

  backfill(sql: string): SafeStep[] {
    const code = sql.length > 500 || /\?|[$:]\d|@p\d/.test(sql) ? [] : [call('execute', sql)];
    return [
      this.step('Change the rows in a script of their own (in batches if the table is large)', ...code),
    ];
  }
}

import type { Hazards } from '../../databases/hazards.js';
import type {
  Change,
  ColumnFacts,
  ConstraintKind,
  TableName,
} from '../../migrations/scripts/sql-reading/table-changes.js';

export type KnownColumn = Partial<ColumnFacts>;

export interface KnownTable {
  /** In the table's own order. */
  columns: Map<string, KnownColumn>;
  /** Whether a script listed its columns, so that it has no others. */
  isListed?: boolean;
  constraints: Map<string, ConstraintKind>;
  /** Its indexes and triggers, as messages name them. */
  attachments: Map<string, string>;
  /** By name: the checks that say a column is not null. */
  notNullChecks: Map<string, { column: KnownColumn; validated: boolean }>;
}

const emptyTable = (): KnownTable => ({
  columns: new Map(),
  constraints: new Map(),
  attachments: new Map(),
  notNullChecks: new Map(),
});

/** The schema as far as the scripts so far tell. A table or column that they never made is taken to exist. */
export class KnownSchema {
  private readonly created = new Set<KnownTable | KnownColumn | string>();

  constructor(
    private readonly hazards: Hazards,
    private readonly tables = new Map<string, KnownTable>(),
  ) {}

  /** For following the same script a second way. */
  copy(): KnownSchema {
    return new KnownSchema(this.hazards, structuredClone(this.tables));
  }

  key(name: string): string {
    return this.hazards.caseSensitiveNames ? name : name.toLowerCase();
  }

  isInDefaultSchema({ schema }: TableName): boolean {
    return schema === undefined || this.key(schema) === this.hazards.defaultSchema;
  }

  tableKey(table: TableName): string {
    return this.key(JSON.stringify([this.isInDefaultSchema(table) ? '' : table.schema, table.name]));
  }

  table(name: TableName): KnownTable {
    const table = this.tables.get(this.tableKey(name)) ?? emptyTable();
    this.tables.set(this.tableKey(name), table);
    return table;
  }

  column(table: TableName, name: string): KnownColumn {
    const { columns } = this.table(table);
    const column = columns.get(this.key(name)) ?? {};
    columns.set(this.key(name), column);
    return column;
  }

  /** The key's one column. For a table that no script has listed it is taken to be `id`. */
  primaryKeyOf(name: TableName): string | undefined {
    const { columns, isListed } = this.table(name);
    const [key, other] = [...columns].filter(([, { primaryKey }]) => primaryKey);
    if (other) return undefined;
    return key ? (key[1].name ?? key[0]) : isListed ? undefined : 'id';
  }

  /** Whether the current script made it, so that no running code can be using it. */
  isNew(thing: KnownTable | KnownColumn): boolean {
    return this.created.has(thing);
  }

  /** Whether the current script gave this name to something that is no table or column. */
  hasMade(name: TableName): boolean {
    return this.created.has(this.tableKey(name));
  }

  /** As a script added it, or else as the names that PostgreSQL and the ORMs give tell. */
  constraintKind(table: TableName, name: string): ConstraintKind | undefined {
    const byName = /^fk_|_fkey\d*$/i.test(name)
      ? 'foreign key'
      : /^ch?k_|_check\d*$/i.test(name)
        ? 'check'
        : undefined;
    return this.table(table).constraints.get(this.key(name)) ?? byName;
  }

  startScript(): void {
    this.created.clear();
  }

  /** After a script that could not be read, nothing is certain. */
  forget(): void {
    this.tables.clear();
  }

  /** Gives a table the columns of the copy that has taken its place, and takes its attachments away. */
  rebuild(name: TableName, columns: readonly ColumnFacts[]): void {
    const table = this.table(name);
    table.columns = new Map(columns.map((column) => [this.key(column.name), { ...column }]));
    table.isListed = columns.length > 0;
    table.attachments.clear();
  }

  private createTable({ table: name, columns, ifAbsent }: Change<'createTable'>): void {
    if (ifAbsent && this.tables.has(this.tableKey(name))) return;
    this.tables.delete(this.tableKey(name));
    this.rebuild(name, columns);
    this.created.add(this.table(name));
  }

  private applyToObject(change: Change<'createObject' | 'dropObject' | 'renameObject'>): void {
    const { name } = change.table;
    if (change.kind === 'createObject') {
      this.created.add(this.tableKey(change.table));
      if (change.on) this.table(change.on).attachments.set(this.key(name), `the ${change.noun} "${name}"`);
    } else if (change.part !== undefined) return;
    else if (change.kind === 'dropObject')
      for (const table of this.tables.values()) table.attachments.delete(this.key(name));
    else if (change.to !== undefined) this.created.add(this.tableKey({ ...change.table, name: change.to }));
  }

  apply(change: Change): void {
    if (change.kind === 'createTable') this.createTable(change);
    else if ('noun' in change) this.applyToObject(change);
    else this.applyToTable(change);
  }

  private applyToTable(change: Change): void {
    const table = this.table(change.table);
    const { columns, constraints, notNullChecks } = table;
    switch (change.kind) {
      case 'dropTable':
      case 'renameTable':
        this.tables.delete(this.tableKey(change.table));
        if (!('to' in change)) break;
        this.tables.set(this.tableKey({ ...change.table, name: change.to }), table);
        // Its sequence may follow, as it does in a call, and is no finding of its own.
        this.created.add(this.tableKey({ ...change.table, name: `${change.table.name}_id_seq` }));
        break;
      case 'addColumn': {
        const column = this.column(change.table, change.column.name);
        // With IF NOT EXISTS, it may be an old one.
        if (!change.ifAbsent) this.created.add(column);
        if (!change.ifAbsent || column.type === undefined) Object.assign(column, change.column);
        break;
      }
      case 'dropColumn':
        columns.delete(this.key(change.column));
        break;
      case 'renameColumn': {
        const renamed = Object.assign(this.column(change.table, change.column), { name: change.to });
        table.columns = new Map(
          Array.from(columns, ([key, each]) => [each === renamed ? this.key(change.to) : key, each]),
        );
        break;
      }
      case 'setDefault':
      case 'dropDefault':
        this.column(change.table, change.column).defaultSql =
          'defaultSql' in change ? change.defaultSql : undefined;
        break;
      case 'changeType':
        this.column(change.table, change.column).type = change.type;
        break;
      case 'setNullable':
        this.column(change.table, change.column).notNull = !change.nullable;
        break;
      case 'addConstraint':
        if (change.name !== undefined) {
          constraints.set(this.key(change.name), change.constraint);
          this.created.add(this.tableKey({ name: change.name }));
        }
        for (const name of change.constraint === 'primary key' ? change.columns : []) {
          Object.assign(this.column(change.table, name), { primaryKey: true, notNull: true });
        }
        if (change.provesNotNull === undefined) break;
        notNullChecks.set(this.key(change.name ?? ''), {
          column: this.column(change.table, change.provesNotNull),
          validated: change.scans,
        });
        break;
      case 'validateConstraint':
        Object.assign(notNullChecks.get(this.key(change.name)) ?? {}, { validated: true });
        break;
      case 'dropConstraint':
        notNullChecks.delete(this.key(change.name));
        break;
    }
  }
}

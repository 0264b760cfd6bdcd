import type { Hazards } from '../../databases/hazards.js';
import type { Change, ColumnFacts, TableName } from '../../migrations/scripts/sql-reading/table-changes.js';

export type KnownColumn = Partial<ColumnFacts>;

export interface KnownTable {
  columns: Map<string, KnownColumn>;
  /** By name: the checks that say a column is not null. */
  notNullChecks: Map<string, { column: KnownColumn; validated: boolean }>;
}

const emptyTable = (): KnownTable => ({ columns: new Map(), notNullChecks: new Map() });

/** The schema as far as the scripts so far tell. A table or column that they never made is taken to exist. */
export class KnownSchema {
  private readonly created = new Set<KnownTable | KnownColumn>();

  constructor(
    private readonly hazards: Hazards,
    private readonly tables = new Map<string, KnownTable>(),
  ) {}

  /** For following the same script a second way. */
  copy(): KnownSchema {
    return new KnownSchema(this.hazards, structuredClone(this.tables));
  }

  private key(name: string): string {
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

  /** Whether the current script made it, so that no running code can be using it. */
  isNew(thing: KnownTable | KnownColumn): boolean {
    return this.created.has(thing);
  }

  startScript(): void {
    this.created.clear();
  }

  /** After a script that could not be read, nothing is certain. */
  forget(): void {
    this.tables.clear();
  }

  private createTable({ table: name, columns, ifAbsent }: Change<'createTable'>): void {
    if (ifAbsent && this.tables.has(this.tableKey(name))) return;
    const table = emptyTable();
    for (const column of columns) table.columns.set(this.key(column.name), { ...column });
    this.tables.set(this.tableKey(name), table);
    this.created.add(table);
  }

  apply(change: Change): void {
    if (change.kind === 'createTable') {
      this.createTable(change);
      return;
    }
    const table = this.table(change.table);
    const { columns, notNullChecks } = table;
    switch (change.kind) {
      case 'dropTable':
      case 'renameTable':
        this.tables.delete(this.tableKey(change.table));
        if ('to' in change) this.tables.set(this.tableKey({ ...change.table, name: change.to }), table);
        break;
      case 'addColumn': {
        const column = this.column(change.table, change.column.name);
        // With IF NOT EXISTS, it may be an old one.
        if (!change.ifAbsent) this.created.add(column);
        if (!change.ifAbsent || column.type === undefined) Object.assign(column, change.column);
        break;
      }
      case 'dropColumn':
      case 'renameColumn': {
        const column = this.column(change.table, change.column);
        columns.delete(this.key(change.column));
        if ('to' in change) columns.set(this.key(change.to), column);
        break;
      }
      case 'changeType':
        this.column(change.table, change.column).type = change.type;
        break;
      case 'setNullable':
        this.column(change.table, change.column).notNull = !change.nullable;
        break;
      case 'addConstraint':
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

import { placeholders } from '../../migrations/scripts/placeholders.js';
import { UsageError } from '../../support/errors.js';
import type { Field } from './fields.js';
import { type ClassBody, optionsArgument, quoted } from './source-text.js';

type Methods = ClassBody['methods'];

const isTimestamps = ({ column, type }: Field): boolean => column === 'timestamps' && type === undefined;

function columnArguments({
  column,
  type = 'string',
  required,
  limit,
  precision,
  scale,
  references,
}: Field): string {
  const options = { nullable: required ? false : undefined, limit, precision, scale };
  const target = references === undefined ? undefined : quoted(references);
  return `${quoted(column)}, '${type}'${optionsArgument({ ...options, references: target })}`;
}

function addIndex(table: string, columns: string[], unique: boolean): string {
  const options = optionsArgument({ unique: unique || undefined });
  return `this.addIndex(${quoted(table)}, [${columns.map(quoted).join(', ')}]${options});`;
}

const indexOf = (table: string, { column, index }: Field): string[] =>
  index ? [addIndex(table, [column], index === 'unique')] : [];

function createTable(table: string, fields: Field[]): Methods {
  const id = fields.find(({ column }) => column === 'id');
  if (id && !['integer', 'bigint', 'uuid'].includes(id.type ?? 'integer'))
    throw new UsageError('"id" is the automatic key, whose type is integer, bigint or uuid.');
  const others = fields.filter((field) => field !== id);
  const columns = others.map((field) =>
    isTimestamps(field) ? '  t.timestamps();' : `  t.addColumn(${columnArguments(field)});`,
  );
  const idType = id?.type && id.type !== 'integer' ? quoted(id.type) : undefined;
  const up = [
    `this.createTable(${quoted(table)}, (t) => {`,
    ...(columns.length > 0 ? columns : ["  // t.addColumn('name', 'string', { nullable: false });"]),
    `}${optionsArgument({ id: idType })});`,
    ...others.flatMap((field) => indexOf(table, field)),
  ];
  const dropOptions = optionsArgument({ primaryKey: id?.type === 'uuid' ? false : undefined });
  return { up, down: [`this.dropTable(${quoted(table)}${dropOptions});`] };
}

const addColumns = (table: string, fields: Field[]): string[] =>
  fields.flatMap((field) => [
    `this.addColumn(${quoted(table)}, ${columnArguments(field)});`,
    ...indexOf(table, field),
  ]);

const dropColumns = (table: string, fields: Field[]): string[] =>
  fields.map(({ column }) => `this.dropColumn(${quoted(table)}, ${quoted(column)});`);

/** The columns of `add_x_and_y_to_z`: those that were given, else those in the name. */
function columnsMeant(named: string, given: Field[]): Field[] {
  const fields = given.length > 0 ? given : named.split('_and_').map((column): Field => ({ column }));
  return fields.flatMap((field): Field | Field[] =>
    isTimestamps(field)
      ? ['created_at', 'updated_at'].map((column) => ({ column, type: 'timestamptz' }))
      : field,
  );
}

function removeColumns(table: string, fields: Field[]): Methods {
  const untyped = fields.find(({ type }) => type === undefined);
  const reason = `The type of ${table}.${untyped?.column ?? ''} is not known. Add the column back in down().`;
  return {
    up: dropColumns(table, fields),
    down: untyped
      ? [`throw new IrreversibleMigration(${quoted(reason)});`]
      : addColumns(table, fields.toReversed()),
  };
}

function indexBody(verb: string, table: string, columns: string[], unique: boolean): Methods {
  if (columns.length === 0)
    throw new UsageError('Name the columns of the index after the script, as in name,age.');
  const add = [addIndex(table, columns, unique)];
  const drop = [`this.dropIndex(${quoted(table)}, [${columns.map(quoted).join(', ')}]);`];
  return verb === 'add' ? { up: add, down: drop } : { up: drop, down: add };
}

/** The methods that a script's name and fields call for. */
export function scriptBody(name: string, fields: Field[]): Methods {
  const [, created] = /^create_(?:table_)?(.+?)(?:_table)?$/.exec(name) ?? [];
  if (created !== undefined) return createTable(created, fields);

  const [, verb = '', named = '', table] =
    /^(add)_(.+)_to_(.+?)(?:_table)?$/.exec(name) ??
    /^(remove|drop)_(.+)_from_(.+?)(?:_table)?$/.exec(name) ??
    [];
  if (table === undefined) {
    if (fields.length === 0) return { up: [`// ${placeholders.up}`], down: [`// ${placeholders.down}.`] };
    throw new UsageError(
      'Fields go with a name such as create-TABLE, add-X-to-TABLE or remove-X-from-TABLE.',
    );
  }
  const index = /^(unique_)?index(?:_on_(.+))?$/.exec(named);
  if (index && !fields.some(({ column }) => column === named)) {
    const columns = fields.length > 0 ? fields.map(({ column }) => column) : (index[2]?.split('_and_') ?? []);
    return indexBody(
      verb,
      table,
      columns,
      index[1] !== undefined || fields.some((each) => each.index === 'unique'),
    );
  }
  const columns = columnsMeant(named, fields);
  if (verb !== 'add') return removeColumns(table, columns);
  return { up: addColumns(table, columns), down: dropColumns(table, columns.toReversed()) };
}

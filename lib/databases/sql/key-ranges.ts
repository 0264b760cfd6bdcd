import { ScriptError } from '../../support/errors.js';
import type { Dialect } from '../dialect.js';
import type { KeyKind, PrimaryKey, PrimaryKeys } from '../primary-keys.js';
import type { Queryable, Row } from '../queryable.js';

export type Key = string | number | bigint | Uint8Array;

const integerOf = (digits: string): Key =>
  Number.isSafeInteger(Number(digits)) ? Number(digits) : BigInt(digits);

/** A letter for its type, and then the value. This is stored. */
export function encodeKey(key: Key): string {
  if (typeof key === 'object') return `b${Buffer.from(key).toString('hex')}`;
  return typeof key === 'string' ? `t${key}` : `i${key}`;
}

export function decodeKey(text: string): Key {
  const value = text.slice(1);
  return text.startsWith('t') ? value : text.startsWith('i') ? integerOf(value) : Buffer.from(value, 'hex');
}

const anyKeys: Record<KeyKind, Key> = {
  integer: 1,
  any: 1,
  text: '1',
  uuid: '00000000-0000-4000-8000-000000000000',
  bytes: Buffer.alloc(16),
};

// A table that is smaller than this by the statistics is counted, since they may be from before it was filled.
const fewRows = 100_000;

const unwalkable = (table: string, why: string): ScriptError =>
  new ScriptError(
    `inBatches() can't walk ${table}: ${why}. It needs a primary key of one column: an integer, a UUID, text or bytes.`,
  );

/** Cuts a table into ranges of its primary key. The server does all comparing, so its collation decides the order. */
export class KeyRanges {
  static async of(reader: Queryable, dialect: Dialect, keys: PrimaryKeys, name: string): Promise<KeyRanges> {
    const table = dialect.quote(name);
    const { columns, estimatedRows = 0 } = await keys.read(reader, table);
    const [key, other] = columns;
    if (!key || other)
      throw unwalkable(table, key ? `its key has ${columns.length} columns` : 'it has no primary key');
    if (!key.kind) throw unwalkable(table, `its key is of the type ${key.type}`);
    if (
      key.mayBeNull &&
      (await reader.query(`SELECT 1 FROM ${table} WHERE ${key.quoted} IS NULL LIMIT 1`)).length > 0
    )
      throw unwalkable(table, 'some of its keys are null');
    return new KeyRanges(reader, dialect, keys, table, { ...key, kind: key.kind }, estimatedRows);
  }

  private constructor(
    private readonly reader: Queryable,
    private readonly dialect: Dialect,
    private readonly keys: PrimaryKeys,
    private readonly table: string,
    private readonly key: PrimaryKey['columns'][number] & { kind: KeyKind },
    private readonly estimatedRows: number,
  ) {}

  get column(): string {
    return this.key.name;
  }

  /** A value that the key could have. */
  get anyKey(): Key {
    return anyKeys[this.key.kind];
  }

  /** SQL for one key of the rows that meet a condition. */
  private pick(where: string, order: string, offset = 0): string {
    const { quoted, kind } = this.key;
    const sql = `(SELECT ${quoted} FROM ${this.table}${where} ORDER BY ${quoted} ${order} LIMIT 1 OFFSET ${offset})`;
    return kind === 'integer' ? this.keys.digitsOf(sql) : sql;
  }

  private async keyOf(value: unknown): Promise<Key | undefined> {
    if (value === null) return undefined;
    if (this.key.kind === 'integer') return integerOf(value as string);
    if (typeof value === 'number' && !Number.isSafeInteger(value))
      throw unwalkable(this.table, 'some of its keys are fractions');
    // A driver puts this character for bytes that are no text, and the range would then miss its own row.
    const mayBeMangled = typeof value === 'string' && value.includes('\ufffd');
    if (
      mayBeMangled &&
      (await this.row(`${this.pick(` WHERE ${this.bound('=', value)}`, 'ASC')} AS found`)).found === null
    )
      throw unwalkable(this.table, 'some of its keys are not valid text');
    return value as Key;
  }

  private bound(sign: string, key: Key): string {
    return `${this.key.quoted} ${sign} ${this.dialect.literal(key)}`;
  }

  private async row(columns: string): Promise<Row> {
    return (await this.reader.query(`SELECT ${columns}`))[0] ?? {};
  }

  /** The highest key and about how many rows there are, or nothing if there are none. */
  async extent(): Promise<{ end: Key; rows: number } | undefined> {
    const count =
      this.estimatedRows < fewRows
        ? `(SELECT count(*) FROM ${this.table})`
        : String(Math.round(this.estimatedRows));
    const row = await this.row(`${this.pick('', 'DESC')} AS highest, ${count} AS total`);
    const end = await this.keyOf(row.highest);
    return end === undefined ? undefined : { end, rows: Number(row.total) };
  }

  /** The next `size` rows, or fewer if those are all up to `end`. */
  async next(
    after: Key | undefined,
    end: Key,
    size: number,
  ): Promise<{ first: Key; last: Key; rows: number } | undefined> {
    const where = ` WHERE ${after === undefined ? '' : `${this.bound('>', after)} AND `}${this.bound('<=', end)}`;
    const full = await this.row(
      `${this.pick(where, 'ASC')} AS lowest, ${this.pick(where, 'ASC', size - 1)} AS highest`,
    );
    const row =
      full.highest === null && full.lowest !== null
        ? await this.row(
            `${this.pick(where, 'ASC')} AS lowest, ${this.pick(where, 'DESC')} AS highest, (SELECT count(*) FROM ${this.table}${where}) AS total`,
          )
        : full;
    const [first, last] = [await this.keyOf(row.lowest), await this.keyOf(row.highest)];
    if (first === undefined || last === undefined) return undefined;
    // The same rows would be given for ever.
    if (after !== undefined && encodeKey(first) === encodeKey(after))
      throw unwalkable(this.table, "one of its keys can't be sent back as it is stored");
    return { first, last, rows: Number(row.total ?? size) };
  }
}

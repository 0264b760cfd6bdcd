// Every change to a schema writes or deletes catalog rows, and a written row has a higher xmin than those before it.
// So the count and the highest xmin of a piece's rows tell whether it has changed, however that came about.
import { firstUserOid } from './catalog-query.js';

const rowsOf = (piece: string, from: string, condition = 'true', xmin = 'xmin'): string =>
  `SELECT ${piece} AS piece, ${xmin} AS written FROM ${from} WHERE ${piece} >= ${firstUserOid} AND ${condition}`;

/** The catalogs whose rows are parts of a relation or domain, with the column that names it. */
const parts = Object.entries({
  pg_attrdef: 'adrelid',
  pg_constraint: 'GREATEST(conrelid, contypid)',
  pg_trigger: 'tgrelid',
  pg_rewrite: 'ev_class',
  pg_policy: 'polrelid',
  pg_statistic_ext: 'stxrelid',
});

const pieceRows = [
  rowsOf('oid', 'pg_class', `relkind NOT IN ('i', 'I', 't')`),
  rowsOf('oid', 'pg_type', `typrelid = 0 AND typcategory <> 'A'`),
  rowsOf('oid', 'pg_type', `typtype = 'd'`),
  rowsOf('oid', 'pg_proc'),
  // A foreign key's own triggers are on both of its tables.
  ...parts.map(([name, piece]) =>
    rowsOf(piece, name, name === 'pg_trigger' ? 'NOT tgisinternal' : undefined),
  ),
  rowsOf('attrelid', 'pg_attribute', 'attnum > 0'),
  rowsOf('enumtypid', 'pg_enum'),
  rowsOf('seqrelid', 'pg_sequence'),
  rowsOf('inhrelid', 'pg_inherits'),
  rowsOf('ftrelid', 'pg_foreign_table'),
  rowsOf('indrelid', 'pg_index'),
  rowsOf('indrelid', 'pg_index JOIN pg_class i ON i.oid = indexrelid', undefined, 'i.xmin'),
  // A foreign key names its parent's table and columns. Nothing else about a table that many point to concerns them.
  rowsOf('conrelid', 'pg_constraint JOIN pg_type t ON typrelid = confrelid', `contype = 'f'`, 't.xmin'),
  rowsOf(
    'conrelid',
    'pg_constraint JOIN pg_attribute a ON attrelid = confrelid AND attnum = ANY (confkey)',
    `contype = 'f'`,
    'a.xmin',
  ),
];

/** What any definition may name, and what decides whether an object is listed at all. */
const surroundingRows = [
  'SELECT 0::oid, xmin FROM pg_namespace',
  `SELECT 0, xmin FROM pg_depend WHERE refclassid = 'pg_extension'::regclass`,
  ...'extension operator collation opclass am language foreign_server ts_config ts_dict'
    .split(' ')
    .map((name) => `SELECT 0, xmin FROM pg_${name} WHERE oid >= ${firstUserOid}`),
];

// An xid can be ordered only by its age, which grows. The difference from that of any fixed one doesn't.
/** Gives `stamps`, which is `PIECE=STAMP` for each, and `roles`. If those or piece 0 change, any definition may have. */
export const stampsQuery = `
  SELECT string_agg(piece || '=' || count || ' ' || newest, ',') AS stamps,
    (SELECT md5(string_agg(oid || rolname, ',' ORDER BY oid)) FROM pg_roles) AS roles
  FROM (SELECT piece, count(*), age('3000'::xid)::bigint - min(age(written)) AS newest
        FROM (${[...pieceRows, ...surroundingRows].join('\nUNION ALL ')}) catalog_rows GROUP BY piece) pieces`;

/** A query for the oids of these pieces, and of all whose definitions may name something in them. */
export const affectedBy = (pieces: readonly string[]): string => `
  WITH RECURSIVE changed AS (SELECT unnest('{${pieces.join()}}'::oid[]) AS id),
  affected (class, id) AS (
    SELECT class::oid, id FROM changed, unnest('{pg_class,pg_type,pg_proc}'::regclass[]) class
    UNION SELECT 'pg_type'::regclass, reltype FROM changed JOIN pg_class c ON c.oid = id WHERE reltype <> 0
    UNION SELECT classid, objid FROM affected JOIN pg_depend ON refclassid = class AND refobjid = id
      WHERE NOT EXISTS (SELECT FROM pg_constraint c WHERE classid = c.tableoid AND c.oid = objid AND contype = 'f'))
  SELECT id FROM affected
  UNION SELECT reltype FROM affected JOIN pg_class c ON c.oid = id
  UNION SELECT indrelid FROM affected JOIN pg_index ON indexrelid = id
  ${parts.map(([name, piece]) => `UNION SELECT ${piece} FROM affected JOIN ${name} p ON p.oid = id`).join('\n')}`;

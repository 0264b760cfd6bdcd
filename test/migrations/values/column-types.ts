import fc from 'fast-check';

// For each column type, SQL expressions that give its values.

const quoted = (text) => `'${text.replaceAll("'", "''")}'`;
const hexOf = (bytes) => Buffer.from(bytes).toString('hex');
const digits = (length) =>
  fc.string({ unit: fc.constantFrom(...'0123456789'), minLength: length, maxLength: length });
const whole = (min, max) => fc.bigInt({ min: BigInt(min), max: BigInt(max) }).map(String);
const orOneOf = (arbitrary, ...edges) => fc.oneof(arbitrary, fc.constantFrom(...edges));
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((all) => all.join(''));

const text = orOneOf(
  fc.string({ unit: 'grapheme', maxLength: 8 }),
  '',
  'NULL',
  '{a,b}',
  '\\',
  '"',
  '?',
  '$1',
  '12',
  ' x ',
);
const bytes = fc.uint8Array({ maxLength: 8 }).map(hexOf);
const double = orOneOf(fc.double({ noNaN: true, noDefaultInfinity: true }), 0.1, 1e21, 2 ** 63, 1 / 3).map(
  (value) => value.toExponential(),
);
const float = orOneOf(fc.float({ noNaN: true, noDefaultInfinity: true }), 16777216, Math.fround(0.1)).map(
  (value) => value.toExponential(),
);
const decimal = joined(fc.constantFrom('', '-'), whole(0, 10n ** 30n), '.', digits(30));
const iso = (from, to) =>
  fc.date({ min: new Date(from), max: new Date(to), noInvalidDate: true }).map((date) => date.toISOString());
const day = orOneOf(
  iso('1000-01-01', '9999-12-31').map((each) => each.slice(0, 10)),
  '2001-08-20',
  '1582-10-10',
);
const clock = joined(
  iso(0, 86_399_000).map((each) => each.slice(11, 19)),
  '.',
  digits(6),
);
// The edges are times that the tests' zones skip or repeat.
const timestamp = orOneOf(
  joined(day, ' ', clock),
  '2022-03-27 02:30:00',
  '2022-10-30 02:30:00.000001',
  '2022-03-13 02:15:00',
);

const jsonDocument = orOneOf(
  fc
    .oneof(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 })), fc.array(fc.jsonValue({ maxDepth: 1 })))
    .map((value) => JSON.stringify(value)),
  ...[
    '{"big": 12345678901234567890123, "exact": 0.10000000000000000001}',
    '[1.0, 9007199254740993]',
    '{"b": 1,  "a": 2}',
    '[]',
  ],
  ...['"cheese"', '"it\'s"', 'true', '9007199254740993', '1.5'],
);
/** As JavaScript values these are also SQL's null and JSON's text, so only their row tells what they are. */
export const ambiguousJson = ['null', '"12"', '"{}"'];

function postgresql(json) {
  const arrayOf = (items, type) =>
    fc
      .array(fc.option(items.map(quoted), { nil: 'NULL' }), { maxLength: 3 })
      .map((all) => `ARRAY[${all.join()}]::text[]::${type}[]`);
  const special = ['NaN', 'Infinity', '-Infinity', '-0'];
  const interval = joined(whole(-99, 99), ' months ', whole(-99, 99), ' days ', clock);
  const literals = {
    smallint: whole(-32768, 32767),
    integer: whole(-(2 ** 31), 2 ** 31 - 1),
    bigint: whole(-(2n ** 63n), 2n ** 63n - 1n),
    numeric: orOneOf(decimal, 'NaN', '1.50'),
    real: orOneOf(float, ...special),
    'double precision': orOneOf(double, ...special),
    money: joined(whole(-9999, 9999), '.', digits(2)),
    boolean: fc.constantFrom('true', 'false'),
    text,
    'char(200)': text,
    bytea: bytes.map((hex) => `\\x${hex}`),
    uuid: fc.uuid(),
    date: orOneOf(day, 'infinity', '0044-03-15 BC', '0001-01-01', '12345-01-01', '5874897-12-31'),
    time: orOneOf(clock, '24:00:00'),
    timetz: joined(clock, '+05:45'),
    timestamp: orOneOf(timestamp, '-infinity', '0044-03-15 12:00:00.000001 BC', '294276-01-01 00:00:00'),
    timestamptz: orOneOf(joined(timestamp, '+02'), 'infinity', '1880-01-01 00:00:00+00'),
    interval,
    json,
    jsonb: json,
    inet: fc.ipV6(),
    'bit varying': digits(5).map((each) => each.replace(/[2-9]/g, '1')),
    point: joined('(', double, ',', double, ')'),
    circle: joined('<(', float, ',1),2>'),
    int4range: joined('[', whole(0, 9), ',', whole(10, 99), ')'),
    tsvector: fc.constant('mouse:1 cage:2'),
    mood: fc.constantFrom('calm', 'a,b'),
    tags: fc.constantFrom('{a,"b c"}', '{}'),
    'integer[][]': fc.constantFrom('{{1,2},{3,NULL}}', '[0:1]={5,6}'),
  };
  const arrays = [
    'text',
    'bigint',
    'numeric',
    'real',
    'boolean',
    'bytea',
    'date',
    'timestamp',
    'timestamptz',
    'interval',
    'jsonb',
    'mood',
  ];
  return {
    ...Object.fromEntries(Object.entries(literals).map(([type, values]) => [type, values.map(quoted)])),
    ...Object.fromEntries(arrays.map((type) => [`${type}[]`, arrayOf(literals[type], type)])),
  };
}

function mysql(json) {
  const string = (values) => values.map((each) => `CONVERT(X'${hexOf(each)}' USING utf8mb4)`);
  const shapes = [
    'POINT(1.5 -2)',
    'LINESTRING(0 0,1 1)',
    'POLYGON((0 0,4 0,4 4,0 0))',
    'MULTIPOINT(1 1,2 2)',
    'MULTILINESTRING((0 0,1 1),(2 2,3 3))',
    'MULTIPOLYGON(((0 0,4 0,4 4,0 0)))',
    'GEOMETRYCOLLECTION(POINT(1 1),LINESTRING(0 0,1 1))',
  ];
  return {
    tinyint: whole(-128, 127),
    'int unsigned': whole(0, 2 ** 32 - 1),
    bigint: whole(-(2n ** 63n), 2n ** 63n - 1n),
    'bigint unsigned': whole(0, 2n ** 64n - 1n),
    'decimal(65,30)': orOneOf(decimal, '1.5', '0.123456789012345678901234567891', '0.0000001'),
    'decimal(40)': whole(0, 10n ** 39n),
    float,
    double,
    'bit(1)': whole(0, 1),
    'bit(64)': whole(0, 2n ** 64n - 1n),
    'varchar(200) CHARACTER SET utf8mb4': string(orOneOf(text, 'a\0b')),
    'longtext CHARACTER SET utf8mb4': string(text),
    blob: bytes.map((hex) => `X'${hex}'`),
    date: orOneOf(day, '0000-00-00', '2020-00-00', '0001-01-01').map(quoted),
    'datetime(6)': orOneOf(timestamp, '0000-00-00 00:00:00').map(quoted),
    'timestamp(6) NULL': joined(
      iso('1971-01-01', '2037-01-01').map((each) => each.slice(0, 10)),
      ' ',
      clock,
    ).map(quoted),
    'time(6)': orOneOf(clock, '-838:59:59', '-00:00:00.000001', '100:00:00.050000').map(quoted),
    year: whole(1901, 2155),
    json: string(json),
    "enum('1','0','a')": fc.constantFrom("'1'", "'0'", "'a'"),
    "set('a','b')": fc.constantFrom("''", "'a'", "'a,b'"),
    geometry: fc.constantFrom(...shapes).map((shape) => `ST_GeomFromText('${shape}', 3857)`),
  };
}

const sqlite = () => ({
  integer: whole(-(2n ** 63n), 2n ** 63n - 1n),
  real: orOneOf(double, '9e999', '-9e999', '1.0'),
  numeric: fc.oneof(decimal, whole(0, 2n ** 62n)),
  text: orOneOf(text, 'a\0b').map((each) => `CAST(X'${hexOf(each)}' AS TEXT)`),
  blob: fc.oneof(
    bytes.map((hex) => `X'${hex}'`),
    text.map(quoted),
    whole(0, 2n ** 62n),
    fc.constant('1.5'),
  ),
  datetime: timestamp.map(quoted),
  boolean: whole(0, 1),
});

export const columnTypes = (kind, moreJson = []) =>
  ({ postgresql, mysql, sqlite })[kind](
    moreJson.length > 0 ? orOneOf(jsonDocument, ...moreJson) : jsonDocument,
  );

export const typesToCreate = {
  postgresql: ["CREATE TYPE mood AS ENUM ('calm', 'a,b')", 'CREATE DOMAIN tags AS text[]'],
};

/** An expression that shows all that a column holds. */
export function shown(kind, column, type) {
  if (kind === 'postgresql') return `${column}::text`;
  if (kind === 'sqlite') return `typeof(${column}) || ' ' || quote(${column}) || hex(${column})`;
  return type === 'float' ? `CAST(${column} + 0e0 AS CHAR)` : `HEX(CAST(${column} AS BINARY))`;
}

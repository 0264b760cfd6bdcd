import type { Hazards } from '../hazards.js';

const options = /\bWITH\s*\(/i;

// Validating a constraint later takes the same lock as doing it at once, so there is no safer way to offer.
export const hazards: Hazards = {
  caseSensitiveNames: false,
  defaultSchema: 'dbo',
  writableViews: true,
  copiesToWidenText: true,
  restatesColumn: 'ALTER COLUMN',
  typeMeanings: {
    TINYINT: 'TINYINT UNSIGNED',
    DECIMAL: 'DECIMAL(18)',
    NUMERIC: 'DECIMAL(18)',
    VARCHAR: 'VARCHAR(1)',
    NVARCHAR: 'NVARCHAR(1)',
    DATETIME: 'DATETIME2(3)',
    DATETIME2: 'DATETIME2(7)',
    DATETIMEOFFSET: 'DATETIMEOFFSET(7)',
    TIME: 'TIME(7)',
  },
  widensInPlace: (from, to) =>
    'storage' in from &&
    'storage' in to &&
    from.storage === 'varying' &&
    to.storage === 'varying' &&
    from.national === to.national,
  narrowing:
    'Values that no longer fit fail the script or are rounded, and SQL Server blocks reads and writes while it goes through every row.',
  rewriting: 'SQL Server updates every row, and blocks reads and writes until it is done.',
  requiredColumn: 'SQL Server refuses it if the table has a row.',
  settingNotNull: 'SQL Server blocks reads and writes while it goes through every row.',
  index: {
    why: 'SQL Server blocks writes to the table until the index is built. Building it online needs Enterprise Edition or Azure.',
    online(sql) {
      const rest = sql.replace(/\bONLINE\s*=\s*OFF\b/i, 'ONLINE = ON');
      if (rest !== sql) return rest;
      return options.test(sql) ? sql.replace(options, '$&ONLINE = ON, ') : `${sql} WITH (ONLINE = ON)`;
    },
  },
  backfill:
    "SQL Server keeps a schema change's lock until the commit, so the table is blocked for as long as the rows take.",
};

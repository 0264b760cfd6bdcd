import type { Hazards } from '../hazards.js';

// Up to 255 bytes, which is 63 characters of utf8mb4, a VARCHAR stores its length in one byte.
const hasShortLength = (length: number): boolean => length <= 63;

const largeTypes = (kind: string, sized: string): Record<string, string> => ({
  [`TINY${kind}`]: `${sized}(255)`,
  [kind]: `${sized}(65535)`,
  [`MEDIUM${kind}`]: `${sized}(16777215)`,
});

export const hazards: Hazards = {
  caseSensitiveNames: false,
  writableViews: true,
  copiesToWidenText: true,
  restatesColumn: 'MODIFY',
  typeMeanings: {
    ...largeTypes('TEXT', 'TEXT'),
    ...largeTypes('BLOB', 'BLOB'),
    BOOL: 'TINYINT',
    BOOLEAN: 'TINYINT',
    DECIMAL: 'DECIMAL(10)',
    NUMERIC: 'DECIMAL(10)',
    FLOAT: 'FLOAT(24)',
    REAL: 'DOUBLE',
    DATETIME: 'DATETIME(0)',
    TIMESTAMP: 'TIMESTAMP(0)',
    TIME: 'TIME(0)',
  },
  widensInPlace: (from, to) =>
    from.family === 'text' &&
    to.family === 'text' &&
    from.storage === 'varying' &&
    to.storage === 'varying' &&
    hasShortLength(from.length) === hasShortLength(to.length),
  narrowing:
    'Values that no longer fit fail the script or are rounded, and MySQL blocks writes while it copies the table.',
  rewriting: 'MySQL copies the table, and blocks writes until it is done.',
  requiredColumn: 'MySQL fills the existing rows with zero or empty text, without a word.',
  settingNotNull: 'MySQL rebuilds the table, and fails if a row holds null.',
};

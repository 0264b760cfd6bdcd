import type { Hazards } from '../hazards.js';

export const hazards: Hazards = {
  caseSensitiveNames: false,
  writableViews: true,
  copiesToWidenText: false,
  cascades: true,
  typeMeanings: { DATE: 'TIMESTAMP(0)', INT: 'NUMBER(38)', INTEGER: 'NUMBER(38)', SMALLINT: 'NUMBER(38)' },
  widensInPlace(from, to) {
    if (from.family === 'moment' && to.family === 'moment') return from.zoned === to.zoned;
    if ('storage' in from && 'storage' in to)
      return from.storage === 'varying' && to.storage === 'varying' && from.national === to.national;
    return from.family === 'exact' && to.family === 'exact';
  },
  narrowing: 'Oracle refuses it if a value no longer fits, and for a number unless the column is empty.',
  rewriting:
    'Oracle refuses most such changes unless the column is empty, and for the rest locks the table and updates every row.',
  requiredColumn: 'Oracle refuses it if the table has a row.',
  settingNotNull: 'Oracle blocks writes while it checks every row.',
  index: {
    why: 'Oracle blocks writes to the table until the index is built. Building it online needs Enterprise Edition.',
    online: (sql) => `${sql} ONLINE`,
  },
  validation: {
    foreignKey: 'Oracle blocks writes to both tables while it checks every row.',
    check: 'Oracle blocks writes while it checks every row.',
    unchecked: 'ENABLE NOVALIDATE',
  },
};

import type { Hazards } from '../hazards.js';

export const hazards: Hazards = {
  caseSensitiveNames: false,
  defaultSchema: 'main',
  writableViews: false,
  copiesToWidenText: true,
  rebuildsTables: true,
  typeMeanings: { REAL: 'DOUBLE' },
  widensInPlace: () => false,
  narrowing:
    "SQLite doesn't enforce sizes, so values that no longer fit stay for the code to trip on. The table is copied, and no one else can write meanwhile.",
  rewriting: 'SQLite copies the table, and no one else can write to the database meanwhile.',
  requiredColumn: 'SQLite refuses it if the table has a row.',
  settingNotNull: 'SQLite copies the table, and fails if a row holds null.',
  backfill: 'SQLite has one writer at a time, so everyone else waits for both steps together.',
};

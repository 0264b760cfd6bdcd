import { resolve } from 'node:path';
import type { DatabaseProfile } from '../profile.js';
import { readVariables } from '../settings/common-keys.js';
import { escape } from '../settings/url-parts.js';

const inMemory = ':memory:';

export const profile: DatabaseProfile = {
  name: 'sqlite',
  label: 'SQLite',
  spellings: ['sqlite3', 'sqlite'],
  file: { header: 'SQLite format 3', inMemory },

  readEntry(fields, root) {
    const path = fields.text('database');
    if (path === undefined)
      fields.problems.push('"database" is missing. Give the SQLite file\'s path, or :memory:.');
    return {
      database: path === inMemory ? path : resolve(root, path ?? ''),
      busyTimeoutMs: fields.integer(['timeout'], 0),
      variables: readVariables(fields),
    };
  },

  urlBase: ({ database = '' }) => `file:${database.replace(/[%?#]/g, escape)}`,
};

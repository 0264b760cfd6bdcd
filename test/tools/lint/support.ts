import { lint } from '../../../lib/tools/lint/index.js';
import { tempDir } from '../../support/temp.js';

/** A TypeScript script whose `body` starts on line 4. */
export const script = (name, body, fields = '') => `import { Migration } from 'nestjs-bcdb/migrations';
export default class ${name} extends Migration { ${fields}
  async up(): Promise<void> {
${body}
  }
}
`;

export const schema = script(
  'Start',
  `this.createTable('cages');
   this.createTable('mice', (t) => {
     t.addColumn('name', 'string', { limit: 20, nullable: false });
     t.addColumn('notes', 'string', { limit: 100 });
     t.addColumn('age', 'integer');
     t.addColumn('cage_id', 'integer');
     t.addColumn('dose', 'numeric', { precision: 8, scale: 2 });
     t.addColumn('seen', 'timestamp');
   });`,
);

export const release = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`db/migrate/001_first/${name}`, text]));

/** Lints `files` after a script that creates mice and cages. */
export const lintFiles = (files, adapter = 'postgresql', options = {}) =>
  lint({ root: tempDir(release({ '001_start.ts': schema, ...files })), adapter, ...options });

export const rulesOf = ({ findings }) => findings.map(({ rule, warning }) => (warning ? `(${rule})` : rule));

export const lintCalls = async (body, adapter = undefined, fields = '') =>
  rulesOf(await lintFiles({ '002_change.ts': script('Change', body, fields) }, adapter));

export const lintSql = async (sql, adapter = undefined) =>
  rulesOf(await lintFiles({ '002_change.up.sql': sql }, adapter));

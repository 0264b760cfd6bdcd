/** A string literal that holds exactly `text`. */
export function quoted(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'");
  return `'${escaped}'`;
}

/** Text as it is written between a template's values. */
export const templateText = (text: string): string =>
  text.replace(/[\\`]|\$(?=\{)/g, '\\$&').replaceAll('\r', '\\r');

/** A literal for SQL, which is full of quotes: whichever kind needs the fewest escapes. */
export function quotedSql(sql: string): string {
  if (!/['\n]/.test(sql) || sql.includes('\r')) return quoted(sql);
  if (sql.includes('`') && !/["\n]/.test(sql)) return JSON.stringify(sql);
  return `\`${templateText(sql)}\``;
}

/** A last argument such as `, { limit: 20 }`, or nothing. The values are source text already. */
export function optionsArgument(options: Record<string, string | number | boolean | undefined>): string {
  const set = Object.entries(options).filter(([, value]) => value !== undefined);
  return set.length === 0 ? '' : `, { ${set.map(([key, value]) => `${key}: ${String(value)}`).join(', ')} }`;
}

export interface ClassBody {
  /** Each method's statements. Only the first line of a statement is indented, so that SQL stays as it is. */
  methods: Partial<Record<'up' | 'down' | 'change', string[]>>;
  transaction?: boolean;
}

/** The whole text of a script. */
export function classSource(name: string, { methods, transaction = true }: ClassBody): string {
  const members = Object.entries(methods).map(([method, statements]) => {
    const waits = statements.some((statement) => statement.startsWith('await '));
    const signature = waits ? `async ${method}(): Promise<void>` : `${method}(): void`;
    return `  ${signature} {\n${statements.map((statement) => `    ${statement}\n`).join('')}  }\n`;
  });
  if (!transaction) members.unshift('  transaction = false;\n');
  const irreversible = methods.down?.some((statement) => statement.startsWith('throw new Irreversible'));
  return (
    `import { ${irreversible ? 'IrreversibleMigration, ' : ''}Migration } from 'nestjs-bcdb/migrations';\n\n` +
    `export default class ${name} extends Migration {\n${members.join('\n')}}\n`
  );
}

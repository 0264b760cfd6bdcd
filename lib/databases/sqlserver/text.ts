import type { ConnectionSettings } from '../settings/connection-settings.js';

export const bracket = (name: string): string => `[${name.replaceAll(']', ']]')}]`;

export function unicodeLiteral(text: string): string {
  // In a literal, a backslash and the line break after it both vanish, so the two are kept apart.
  const [first = '', ...rest] = text
    .split(/(?<=\\)(?=[\r\n])/)
    .map((piece) => `N'${piece.replaceAll("'", "''")}'`);
  // Without one MAX operand, the sum would be cut at 4,000 characters.
  return rest.length === 0 ? first : [`CAST(${first} AS NVARCHAR(MAX))`, ...rest].join(' + ');
}

/** The entry's `variables` as SET statements. */
export function variableStatements({ variables }: ConnectionSettings): string[] {
  return Object.entries(variables).map(([name, value]) => {
    if (typeof value === 'boolean') return `SET ${name} ${value ? 'ON' : 'OFF'}`;
    return `SET ${name} ${/^-?\w+$/.test(String(value)) ? String(value) : unicodeLiteral(String(value))}`;
  });
}

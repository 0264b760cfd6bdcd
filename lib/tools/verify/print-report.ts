import { relative } from 'node:path';
import type { Schema } from '../../databases/catalog.js';
import type { Difference } from './differences.js';
import type { Finding, Report } from './report.js';

/** Indents every line but the first. */
const hanging = (text: string, width: number): string => text.replaceAll('\n', `\n${' '.repeat(width)}`);

/** A name stays on its line, and stays apart from what follows it. */
const shown = (name: string): string => (/[\n\r]|: /.test(name) ? JSON.stringify(name) : name);

const entry = (kind: string, name: string, definition = ''): string =>
  kind + (name && ` ${shown(name)}`) + (definition && `: ${definition}`);

/** A line an object, with a table's parts indented under it. */
export function schemaText(schema: Schema): string {
  const lines = schema.map(({ kind, name, table, definition }, index) => {
    const line = entry(kind, name, definition);
    if (table !== undefined) return `  ${hanging(line, 4)}\n`;
    return `${index > 0 ? '\n' : ''}${hanging(line, 4)}\n`;
  });
  return lines.join('');
}

function differenceText({ change, kind, name, table, expected = '', actual = '' }: Difference): string {
  const place = table === undefined ? name : name === '' ? `of ${table}` : `${table}.${name}`;
  if (change !== 'changed') return hanging(`${change} ${entry(kind, place, expected || actual)}`, 4);
  const sides = [`expected: ${expected}`, `actual:   ${actual}`].map(
    (side) => `  ${hanging(side.trim(), 12)}`,
  );
  return [`changed ${entry(kind, place)}`, ...sides].join('\n');
}

export function findingText({ kind, script, file, message, differences }: Finding): string {
  const where = script && file ? ` ${script} (${relative('', file)})` : '';
  // The runner's own messages name the script and its whole path again.
  const brief = message.replace(
    /^Script \S+ \(.*?\.(?:sql|[mc]?[jt]s)\) (?:failed(?: to revert)?: |is invalid\. )?/im,
    '',
  );
  return hanging([kind + where, brief, ...differences.map(differenceText)].join('\n'), 2);
}

function summary({ scripts, late, findings }: Report, drift: boolean): string {
  const counts = (['passed', 'irreversible', 'faulty', 'exempt', 'unchecked'] as const).flatMap((result) => {
    const { length } = scripts.filter((script) => script.result === result);
    return length > 0 ? `${length} ${result}` : [];
  });
  const hasNoDrift = drift && !findings.some(({ kind }) => /^(drift|up-fails|leaves-scratch)$/.test(kind));
  return [
    scripts.length > 0 && `Scripts: ${counts.join(', ')}.`,
    scripts.length === 0 && !drift && 'There are no scripts yet.',
    late.length > 0 && `Also run late: ${late.join(', ')}.`,
    hasNoDrift && 'No drift.',
    findings.length > 0 && `${findings.length} finding${findings.length > 1 ? 's' : ''}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function reportText(report: Report, { drift = false }: { drift?: boolean }): string {
  const irreversible = report.scripts.flatMap(({ id, name, reason }) =>
    reason === undefined ? [] : `irreversible ${id} ${name}: ${hanging(reason, 2)}`,
  );
  const blocks = [...report.findings.map(findingText), irreversible.join('\n'), summary(report, drift)];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}

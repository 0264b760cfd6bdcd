import { isAbsolute, relative } from 'node:path';
import { acceptableRules, type Finding, type SafeStep } from './finding.js';
import type { LintReport } from './index.js';
import { isSqlFile } from './script-lines.js';

/** From the working directory, as editors and CI annotations want it. */
function shownPath(file: string): string {
  const path = relative('', file);
  return path.startsWith('..') || isAbsolute(path) ? file : path;
}

const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;

export const failures = ({ findings }: LintReport): Finding[] => findings.filter(({ warning }) => !warning);

const warnings = ({ findings }: LintReport): Finding[] => findings.filter(({ warning }) => warning);

function safeWayLines(steps: SafeStep[]): string[] {
  const lines = steps.flatMap(({ text, code = [] }, index) => [
    `${steps.length > 1 ? `    ${index + 1}.` : '  Safe way:'} ${text}${code.length > 0 ? ':' : '.'}`,
    ...code.map((line) => line.replace(/^/gm, '         ')),
  ]);
  return steps.length > 1 ? ['  Safe way:', ...lines] : lines;
}

function findingText({ file, line, otherLines = [], rule, warning, message, why, safeWay }: Finding): string {
  const comment = isSqlFile(file) ? '--' : '//';
  const acceptable = (acceptableRules as readonly string[]).includes(rule);
  const lines = [
    `${shownPath(file)}:${line}: ${warning ? 'warning' : 'error'} ${rule}: ${message}`,
    ...(otherLines.length > 0
      ? [`  Also on ${otherLines.length > 1 ? 'lines' : 'line'} ${otherLines.join(', ')}.`]
      : []),
    `  Why: ${why}`,
    ...safeWayLines(safeWay),
    ...(acceptable ? [`  To accept it: ${comment} bcdb: accept ${rule}: REASON`] : []),
  ];
  return `${lines.join('\n')}\n\n`;
}

export const reportText = ({ findings }: LintReport): string => findings.map(findingText).join('');

export function reportJson(report: LintReport): string {
  const { adapter, scope, checked, exempt, accepted } = report;
  const shown = ({ script, file, line, otherLines, rule, message, why, safeWay }: Finding): Finding => ({
    script,
    file: shownPath(file),
    line,
    otherLines,
    rule,
    message,
    why,
    safeWay,
  });
  const json = {
    adapter,
    scope,
    checked,
    exempt,
    findings: failures(report).map(shown),
    warnings: warnings(report).map(shown),
    accepted: accepted.map((each) => ({ ...each, file: shownPath(each.file) })),
  };
  return `${JSON.stringify(json, null, 2)}\n`;
}

export function summary(report: LintReport): string {
  const scripts = count(report.checked.length, report.scope === 'pending' ? 'pending script' : 'script');
  const counts = [count(failures(report).length, 'finding'), count(warnings(report).length, 'warning')];
  const exempt =
    report.exempt.length > 0
      ? ` Passed over ${count(report.exempt.length, 'earlier or adopted script')}.`
      : '';
  return `Checked ${scripts} for ${report.label}: ${counts.join(', ')}, ${report.accepted.length} accepted.${exempt}`;
}

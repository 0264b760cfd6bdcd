import { suggest } from '../../support/suggest.js';
import { acceptableRules, type Finding } from './finding.js';

const acceptComment =
  /(?:^|[\s;`'"])(?:\/\/|--|#|\/?\*+)\s*bcdb:\s*accept\b\s*((?:[^\s:,]+\s*,\s*)*[^\s:,]*)\s*(?::(.*))?/i;

export interface Acceptances {
  /** The reason for each rule. */
  reasons: Map<string, string>;
  mistakes: Finding[];
}

function mistakeIn(rules: string[], reason: string): string | undefined {
  const known: readonly string[] = acceptableRules;
  const unknown = rules.find((rule) => !known.includes(rule));
  if (unknown === '') return 'This comment names no rule.';
  if (unknown !== undefined)
    return `"${unknown}" is not a rule that a script can accept. ${suggest(unknown, known)}`;
  return /[\p{L}\p{N}]/u.test(reason) && reason !== 'REASON'
    ? undefined
    : `Accepts ${rules.join(', ')} without a reason.`;
}

/** Reads the `bcdb: accept RULE: reason` comments of a script's files, given as their text by path. */
export function readAcceptances(files: ReadonlyMap<string, string>): Acceptances {
  const found: Acceptances = { reasons: new Map(), mistakes: [] };
  for (const [file, text] of files) {
    if (!/bcdb:/i.test(text)) continue;
    for (const [index, line] of text.split('\n').entries()) {
      const [, names, rest = ''] = acceptComment.exec(line.replace(/\*\/.*/, '')) ?? [];
      if (names === undefined) continue;
      const [rules, reason] = [names.split(',').map((rule) => rule.trim()), rest.trim()];
      const message = mistakeIn(rules, reason);
      if (message === undefined) {
        for (const rule of rules) found.reasons.set(rule, reason);
        continue;
      }
      found.mistakes.push({
        file,
        line: index + 1,
        rule: 'invalid-accept',
        message,
        why: 'The comment accepts nothing until it names a rule and says why that is safe here.',
        safeWay: [{ text: 'Write it as `bcdb: accept RULE: reason`' }],
      });
    }
  }
  return found;
}

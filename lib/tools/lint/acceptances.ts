import { type AcceptComment, acceptComments } from '../../migrations/scripts/accept-comments.js';
import { suggest } from '../../support/suggest.js';
import { acceptableRules, type Finding } from './finding.js';

export interface Acceptances {
  /** The reason for each rule. */
  reasons: Map<string, string>;
  mistakes: Finding[];
}

function mistakeIn({ rules, reason }: AcceptComment): string | undefined {
  const known: readonly string[] = acceptableRules;
  const unknown = rules.find((rule) => !known.includes(rule));
  if (unknown === '') return 'This comment names no rule.';
  if (unknown !== undefined)
    return `"${unknown}" is not a rule that a script can accept. ${suggest(unknown, known)}`;
  return reason === undefined ? `Accepts ${rules.join(', ')} without a reason.` : undefined;
}

/** Reads the `bcdb: accept RULE: reason` comments of a script's files, given as their text by path. */
export function readAcceptances(files: ReadonlyMap<string, string>): Acceptances {
  const found: Acceptances = { reasons: new Map(), mistakes: [] };
  for (const [file, text] of files) {
    for (const comment of acceptComments(text)) {
      const { line, rules, reason = '' } = comment;
      const message = mistakeIn(comment);
      if (message === undefined) {
        for (const rule of rules) found.reasons.set(rule, reason);
        continue;
      }
      found.mistakes.push({
        file,
        line,
        rule: 'invalid-accept',
        message,
        why: 'The comment accepts nothing until it names a rule and says why that is safe here.',
        safeWay: [{ text: 'Write it as `bcdb: accept RULE: reason`' }],
      });
    }
  }
  return found;
}

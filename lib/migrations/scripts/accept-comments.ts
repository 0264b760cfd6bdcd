const acceptComment =
  /(?:^|[\s;`'"])(?:\/\/|--|#|\/?\*+)\s*bcdb:\s*accept\b\s*((?:[^\s:,]+\s*,\s*)*[^\s:,]*)\s*(?::(.*))?/i;

export interface AcceptComment {
  line: number;
  rules: string[];
  /** Absent if it gives none, or only the placeholder. */
  reason?: string;
}

/** The `bcdb: accept RULE: reason` comments of a text. */
export function* acceptComments(text: string): Generator<AcceptComment> {
  if (!/bcdb:/i.test(text)) return;
  for (const [index, line] of text.split('\n').entries()) {
    const [, names, rest = ''] = acceptComment.exec(line.replace(/\*\/.*/, '')) ?? [];
    if (names === undefined) continue;
    const hasReason = /[\p{L}\p{N}]/u.test(rest) && rest.trim() !== 'REASON';
    yield {
      line: index + 1,
      rules: names.split(',').map((rule) => rule.trim()),
      reason: hasReason ? rest.trim() : undefined,
    };
  }
}

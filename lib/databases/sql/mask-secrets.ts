import { keyword, type SqlSyntax, type Token, tokenAt } from './lexer.js';

const mask = '***';
const mentionsSecret =
  /pass(w|phrase|\b)|\bpwd\b|identified|secret|credential|(api|access|private)_?key|crypt\w*\s*\(|\b(re)?key\s*=?\s*'|:\/\/[^\s/]*:\S*@/i;

// A value after its keyword: in quotes, which SQL inside a string doubles, or else up to the next space or separator.
const secretValues = [
  /(:\/\/[^\s:/@]*:)(\S+)(?=@)/g,
  /((?:passw(?:or)?d|pwd|secret)['"]?\s*[=:]\s*)(?!['"$\s])([^\s;&'"]+)/gi,
  /((?:passw(?:or)?d|pwd|secret|IDENTIFIED\b[^'"\n]{0,60}?\b(?:BY|AS|USING))(?:\s+FOR\s+\S+)?[\s=:(]*(?<![a-z])[EN]?(\\?'+|"|\$\w*\$))(?![\s,)])(.+?)(?=\2(?!')|$)/gim,
];

/** Free text, such as an error's message, without what is written there as a password. */
export const maskText = (text: string): string =>
  secretValues.reduce((result, pattern) => result.replace(pattern, `$1${mask}`), text);

const valuesIn = (text: string): string[] =>
  secretValues.flatMap((pattern) => Array.from(text.matchAll(pattern), (match) => match.at(-1) ?? ''));

/** Follows a statement's words, to tell a password that is written without string quotes. */
function bareSecrets(): (token: Token) => boolean {
  let [previous, isAccount, isIdentified, secretEnd] = ['', false, false, -1];
  return (token) => {
    const word = keyword(token);
    const isDue =
      (isIdentified && /^(BY|REPLACE)$/.test(previous)) || (isAccount && previous.endsWith('PASSWORD'));
    const isSecret =
      (token.start === secretEnd && !/[,;)]/.test(token.text)) ||
      (isDue && token.kind !== 'symbol' && !/^(NULL|FOR|EXPIRE|PASSWORD|RANDOM|VALUES)$/.test(word));
    if (isSecret) secretEnd = token.end;
    isAccount ||=
      /^(ROLE|USER|LOGIN|SERVER|MASTER|REPLICATION)$/.test(word) ||
      (previous === 'SET' && word === 'PASSWORD');
    isIdentified ||= word === 'IDENTIFIED';
    if (token.text !== '=') previous = word;
    return isSecret;
  };
}

const mostSecrets = 500;

function maskStrings(sql: string, syntax: SqlSyntax, secrets: string[]): string {
  const isBareSecret = bareSecrets();
  let [text, copied, holdsCode] = ['', 0, false];
  for (let token = tokenAt(sql, 0, syntax); token; token = tokenAt(sql, token.end, syntax)) {
    if (secrets.length > mostSecrets) return text;
    const [, opener = '', content = token.text] =
      /^(\$\w*\$|\w*['"])(.*?)(?:\1|['"])$/s.exec(token.text) ?? [];
    let shown: string | undefined;
    if (token.kind === 'comment') shown = '';
    else if (holdsCode && opener.startsWith('$'))
      shown = opener + maskStrings(content, syntax, secrets) + opener;
    else if (isBareSecret(token) || token.kind === 'string') {
      const inner = valuesIn(content);
      secrets.push(...(inner.length > 0 ? inner : [content]));
      shown = token.kind === 'string' ? `'${mask}'` : token.start === copied ? '' : mask;
    }
    holdsCode = /^(DO|AS|PLPGSQL)$/.test(keyword(token));
    if (shown !== undefined) [text, copied] = [text + sql.slice(copied, token.start) + shown, token.end];
  }
  return text + sql.slice(copied);
}

/**
 * A statement that mentions a password loses all its strings and comments, since any of them may hold it.
 * `secrets` are those strings and its parameters, for `withoutEchoes`.
 */
export function maskStatement(
  sql: string,
  syntax: SqlSyntax,
  params: readonly unknown[] = [],
): { text: string; secrets: string[] } {
  const given = params.filter((value) => typeof value === 'string');
  const mention = mentionsSecret.exec(sql);
  if (!mention) return { text: sql, secrets: given.flatMap(valuesIn) };
  try {
    return { text: maskStrings(sql, syntax, given), secrets: given };
  } catch {
    // A body in another language may have a quote that is never closed.
    return {
      text: `${sql.slice(0, mention.index).replace(/['"].*/s, '')}…`,
      secrets: [...given, ...valuesIn(sql)],
    };
  }
}

/** A server's message without the secrets that it repeats: whole, in long pieces, or cut short before a quote. */
export function withoutEchoes(message: string, secrets: readonly string[]): string {
  const isHidden = new Array<boolean>(message.length).fill(false);
  const isWordAt = (index: number): boolean => /\w/.test(message[index] ?? '');
  for (const secret of new Set(secrets.map((each) => each.slice(0, 500)))) {
    for (let start = 0; start < message.length; start++) {
      let end = start;
      while (end < message.length && secret.includes(message.slice(start, end + 1))) end++;
      const piece = message.slice(start, end);
      const standsAlone = !isWordAt(start - 1) && !isWordAt(end);
      const isQuotedStart =
        secret.startsWith(piece) && /['"]/.test(message[start - 1] ?? '') && /['".]/.test(message[end] ?? '');
      if (piece.length >= 8 || (piece === secret && piece.length > 2 && standsAlone) || isQuotedStart)
        isHidden.fill(true, start, end);
    }
  }
  return message.replace(/[^]/g, (letter, index: number) =>
    !isHidden[index] ? letter : isHidden[index - 1] ? '' : mask,
  );
}

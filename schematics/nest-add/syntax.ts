import type TypeScript from 'typescript';

export type Compiler = typeof TypeScript;

export function descendants(node: TypeScript.Node): TypeScript.Node[] {
  const found = [node];
  for (const each of found) each.forEachChild((child) => void found.push(child));
  return found;
}

export const parse = (ts: Compiler, path: string, text: string): TypeScript.SourceFile =>
  ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true);

export const splice = (text: string, start: number, end: number, inserted: string): string =>
  text.slice(0, start) + inserted + text.slice(end);

export const propertyNamed = (
  object: TypeScript.ObjectLiteralExpression,
  key: string,
): TypeScript.ObjectLiteralElementLike | undefined =>
  object.properties.find(({ name }) => name && 'text' in name && name.text === key);

/** The white space that starts the line on which `position` is. */
function indentAt(text: string, position: number): string {
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', position - 1) + 1))?.[0] ?? '';
}

/** One level of the file's indentation. */
export const indentUnit = (text: string): string => /^(\t| {2,})(?=\S)/m.exec(text)?.[1] ?? '  ';

const lineWidth = 80;

/** Puts items first in a list or an object, laid out as Prettier would. What is there already stays as written. */
export function prepend(
  text: string,
  list: TypeScript.ArrayLiteralExpression | TypeScript.ObjectLiteralExpression,
  items: string[],
  { json = false } = {},
): string {
  const [start, end] = [list.getStart() + 1, list.end - 1];
  const members: readonly TypeScript.Node[] = 'elements' in list ? list.elements : list.properties;
  const inside = text.slice(start, end);
  const outer = indentAt(text, start);
  const indent = outer + indentUnit(text);
  const lastComma = json && members.length === 0 ? '' : ',';
  const lines =
    items.map((item) => `\n${indent}${item.replaceAll('\n', `\n${indent}`)}`).join(',') + lastComma;
  if (/^[ \t]*(\/\/.*)?\n/.test(inside) && inside.trim() !== '') {
    const lineEnd = text.indexOf('\n', start);
    return splice(text, lineEnd, lineEnd, lines);
  }

  const rest = inside.trim().replace(/,$/, '');
  const isPlain = !/\/[/*]|\n/.test(
    members.reduce((gaps, member) => gaps.replace(member.getText(), ''), rest),
  );
  if (!isPlain || rest.includes('\n')) return splice(text, start, start, `${items.join(', ')}${lastComma} `);
  const oneLine = splice(text, start, end, [...items, rest].filter(Boolean).join(', '));
  const line = oneLine
    .slice(oneLine.lastIndexOf('\n', start - 1) + 1)
    .split('\n', 1)
    .join('');
  if ('elements' in list && line.length <= lineWidth) return oneLine;
  const others = members.map((member) => `\n${indent}${member.getText()}`).join(',');
  return splice(text, start, end, `${lines}${others}${others && !json ? ',' : ''}\n${outer}`);
}

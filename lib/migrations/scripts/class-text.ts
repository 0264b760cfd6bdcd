import jsTokens from 'js-tokens';
import { migrationBrand, type MigrationClass } from './migration.js';

function methodsOf(type: MigrationClass): string[] {
  if (Object.hasOwn(type, migrationBrand)) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(type.prototype))
    .filter(([name, { value }]) => typeof value === 'function' && name !== 'constructor' && name !== 'down')
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(([, { value }]) => String(value));
  return [...own, ...methodsOf(Object.getPrototypeOf(type) as MigrationClass)];
}

const unescape = (text: string): string =>
  text.replace(/\\(?:u\{(\w+)\}|u(\w{4})|x(\w\w)|([nrt])|([^]))/g, (_, ...groups: (string | undefined)[]) => {
    const [braced, four, two, space, other] = groups;
    return space ? ' ' : (other ?? String.fromCodePoint(parseInt(braced ?? four ?? two ?? '', 16)));
  });

/**
 * The words in the string literals of a class's methods. What a script does after its first query depends on
 * the data and can't be recorded; its SQL and names are in these strings, which compilers leave alone.
 */
export function classText(type: MigrationClass): string {
  const source = methodsOf(type).join('\n');
  const strings = [...jsTokens(source)].filter((token) =>
    /^(StringLiteral|Template|NoSubstitutionTemplate)/.test(token.type),
  );
  return strings
    .map(({ value }) => unescape(value.slice(1, value.endsWith('${') ? -2 : -1)))
    .map((text) =>
      text
        .replace(/--.*|\/\*[^]*?\*\//g, '')
        .replace(/[\s;]+/g, '')
        .toLowerCase(),
    )
    .join('');
}

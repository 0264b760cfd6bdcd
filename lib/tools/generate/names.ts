import { UsageError } from '../../support/errors.js';

const maxNameBytes = 180;

function checked(name: string, typed: string): string {
  if (name === '') throw new UsageError(`The name ${JSON.stringify(typed)} needs a letter or a digit.`);
  if (Buffer.byteLength(name) > maxNameBytes)
    throw new UsageError(`The name is too long for a file. Keep it under ${maxNameBytes} bytes.`);
  return name;
}

/** `CreateMice`, `create-mice` and `create mice` are all `create_mice`. */
export function snakeCase(text: string): string {
  const spaced = text.normalize().replace(/([\p{Ll}\p{N}])(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1$3 $2$4');
  return (spaced.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).join('_');
}

/** What follows a script's number. It holds no separator of paths or of extensions. */
export const scriptName = (typed: string): string => checked(snakeCase(typed), typed);

/** What follows a release's number. A version such as `2.10` keeps its dots. */
export const releaseName = (typed: string): string =>
  checked(
    typed
      .split('.')
      .map(snakeCase)
      .filter(Boolean)
      .join('.')
      .replace(/\.(?=\D)/g, '_'),
    typed,
  );

export function className(name: string): string {
  const innerCaps = name
    .replace(/(?:^|_)(.)/gu, (_, first: string) => first.toUpperCase())
    .replace(/\P{ID_Continue}/gu, '');
  const usable =
    /^\p{ID_Start}/u.test(innerCaps) && !/^((Irreversible)?Migration|Object|Promise)$/.test(innerCaps);
  return usable ? innerCaps : `Script${innerCaps}`;
}

const plurals: [RegExp, string][] = [
  [/(^|_)(sheep|fish|deer|series|species|news|staff|equipment|information|data|media|people)$/i, '$&'],
  [/(^|_)([ml])ouse$/i, '$1$2ice'],
  [/person$/i, 'people'],
  [/child$/i, 'children'],
  [/((?:^|_)(?:wo)?m)an$/i, '$1en'],
  [/(kni|wi|li)fe$/i, '$1ves'],
  [/(shel|hal|lea|wol|cal)f$/i, '$1ves'],
  [/sis$/i, 'ses'],
  [/quiz$/i, 'quizzes'],
  [/([^aeiou]|qu)y$/i, '$1ies'],
  [/(s|x|z|ch|sh|hero|potato|tomato)$/i, '$1es'],
];

/** A guess at the table that a reference points to. */
export function plural(noun: string): string {
  const rule = plurals.find(([ending]) => ending.test(noun));
  return rule ? noun.replace(...rule) : `${noun}s`;
}

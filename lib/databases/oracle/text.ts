import { ScriptError } from '../../support/errors.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { type LiteralStyle, quoteString } from '../sql/values.js';
import { zonelessText } from '../values/dates.js';

const maxLiteralBytes = 4000;

/** Upper case as Oracle gives it to an unquoted name: letter for letter, so `ß` stays. */
export const upperCase = (name: string): string =>
  name.replace(/\p{Ll}/gu, (letter) =>
    letter.toUpperCase().length === letter.length ? letter.toUpperCase() : letter,
  );

/** An all-lower-case name is stored in upper case, so that unquoted SQL finds it. */
export const storedName = (name: string): string => (name === name.toLowerCase() ? upperCase(name) : name);

export function quoteName(stored: string): string {
  if (/["\0]/.test(stored) || Buffer.byteLength(stored) > 128) {
    throw new ScriptError(
      `Oracle can't have the name ${JSON.stringify(stored)}: a name has at most 128 bytes, and no double quote.`,
    );
  }
  return `"${stored}"`;
}

/** Text past the limit of one literal is put together as a CLOB. */
function stringLiteral(text: string): string {
  if (Buffer.byteLength(text) <= maxLiteralBytes) return quoteString(text);
  const bytes = Buffer.from(text);
  const pieces: string[] = [];
  for (let start = 0, end; start < bytes.length; start = end) {
    end = start + maxLiteralBytes;
    // Back to the first byte of a character.
    while (((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
    pieces.push(`TO_CLOB(${quoteString(bytes.toString('utf8', start, end))})`);
  }
  return pieces.join('\n  || ');
}

function binaryLiteral(hex: string): string {
  if (hex.length <= maxLiteralBytes) return hex === '' ? 'EMPTY_BLOB()' : `HEXTORAW('${hex}')`;
  throw new ScriptError(
    'Oracle has no binary literal over 2,000 bytes. Pass the value as a parameter of this.query().',
  );
}

export const oracleLiterals: LiteralStyle = {
  string: stringLiteral,
  boolean: (flag) => (flag ? '1' : '0'),
  date: (date) => `TIMESTAMP '${zonelessText(date)} +00:00'`,
  binary: binaryLiteral,
};

/** An ISO date, time or both as a typed literal, which no session's date format can misread. */
export function dateLiteral(text: string): string | undefined {
  if (/^\d{4}-\d\d-\d\d$/.test(text)) return `DATE '${text}'`;
  const parts = /^(?:(\d{4}-\d\d-\d\d)[ T])?(\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(Z|[+-]\d\d:\d\d)?$/.exec(text);
  if (!parts) return undefined;
  const [, day = '1970-01-01', minute = '', second = ':00', zone] = parts;
  return `TIMESTAMP '${day} ${minute}${second}${zone ? ` ${zone.replace('Z', '+00:00')}` : ''}'`;
}

/** The entry's `variables` as ALTER SESSION statements. */
export function variableStatements({ variables }: ConnectionSettings): string[] {
  return Object.entries(variables).map(([name, value]) => {
    if (typeof value !== 'string') return `ALTER SESSION SET ${name} = ${String(value)}`;
    const isName = /^(current_schema|edition|container)$/i.test(name);
    return `ALTER SESSION SET ${name} = ${isName ? quoteName(storedName(value)) : quoteString(value)}`;
  });
}

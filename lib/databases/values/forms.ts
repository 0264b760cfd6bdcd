import { types } from 'node:util';
import { ScriptError } from '../../support/errors.js';
import type { ColumnKind, Forms } from '../operations.js';
import { dateNote, zonedText } from './dates.js';

/** A list as the text of a SQL array. */
export function arrayText(value: unknown): string {
  if (value === null || value === undefined) return 'NULL';
  if (Array.isArray(value)) return `{${value.map(arrayText).join(',')}}`;
  let text: string;
  if (types.isDate(value)) text = dateNote(value).text ?? zonedText(value);
  else if (types.isUint8Array(value)) text = `\\x${Buffer.from(value).toString('hex')}`;
  else text = typeof value === 'object' ? JSON.stringify(value) : (value as string | number).toString();
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** What to send for `value`, which messages call `what`, to a column of this kind. */
export function inForm<Value>(
  value: Value,
  forms: Forms | undefined,
  kind: ColumnKind | undefined,
  what: string,
): Value | string | Uint8Array {
  const form = forms?.[kind ?? 'unknown'];
  if (form !== null) return form ?? value;
  throw new ScriptError(
    `${what} could stand for more than one stored value, given what the script has read: JSON's null is also SQL's, ` +
      'a JSON string may read as JSON, and long numbers round to the same one. Select the column as text and pass that on, ' +
      "or give insert() the query's rows as they are.",
  );
}

import { types } from 'node:util';
import type pg from 'pg';
import { parseDate } from '../values/dates.js';
import { noted } from '../values/notes.js';

type Parser = (text: string) => unknown;

const [json, jsonb, textArray] = [114, 3802, 1009];
const dates = [1082, 1114, 1184];
const dateArrays = [1182, 1115, 1185];

/** The SQL for the `ColumnKind` of the `pg_type` row `t`. A domain has its base type's output function. */
export const kindOfType = `CASE WHEN t.typoutput = 'array_out'::regproc THEN 'array'
  WHEN t.typoutput IN ('json_out'::regproc, 'jsonb_out'::regproc) THEN 'json'
  WHEN t.typcategory = 'S' THEN 'text' ELSE 'other' END`;

/** The client's own parsers, which the app may have replaced, with a note on each value that is less than its text. */
export function exactTypes(client: pg.Client): pg.CustomTypesConfig {
  const usual = (oid: number): Parser => (client.getTypeParser as (oid: number) => Parser)(oid);

  /** The driver reads a date in local time, and as null under a DateStyle other than ISO. */
  const asDate = (parsed: unknown, text: string): unknown =>
    parsed === null || types.isDate(parsed) ? (parseDate(text) ?? text) : parsed;
  const asDates = (parsed: unknown, texts: unknown): unknown => {
    if (Array.isArray(parsed)) return parsed.map((each, index) => asDates(each, (texts as unknown[])[index]));
    return typeof texts === 'string' ? asDate(parsed, texts) : parsed;
  };

  function parserOf(oid: number): Parser {
    const parse = usual(oid);
    if (dates.includes(oid)) return (text) => asDate(parse(text), text);
    return (text) => {
      const value = dateArrays.includes(oid) ? asDates(parse(text), usual(textArray)(text)) : parse(text);
      if (value === text) return value;
      if (oid === json || oid === jsonb) return noted(value, { text, kind: 'json' });
      const isParsed = typeof value === 'object' && value !== null && !types.isUint8Array(value);
      if (!isParsed && !Object.is(value, -0)) return value;
      return noted(value, { text, kind: Array.isArray(value) ? 'array' : 'other' });
    };
  }
  return { getTypeParser: parserOf as pg.CustomTypesConfig['getTypeParser'] };
}

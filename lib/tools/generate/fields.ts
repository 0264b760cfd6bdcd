import { type PortableType, portableTypes } from '../../databases/operations.js';
import { UsageError } from '../../support/errors.js';
import { suggest } from '../../support/suggest.js';
import { plural } from './names.js';

/** A column as the command line describes it. */
export interface Field {
  column: string;
  /** Absent if only the name was given. */
  type?: PortableType;
  limit?: number;
  precision?: number;
  scale?: number;
  references?: string;
  required?: boolean;
  index?: 'index' | 'unique';
}

const typeNames = [...portableTypes, 'references'];
// What Rails and TypeORM have taught people to type.
const synonyms = new Map(
  Object.entries({
    int: 'integer',
    bool: 'boolean',
    datetime: 'timestamp',
    varchar: 'string',
    belongs_to: 'references',
    uniq: 'unique',
  }),
);
const canonical = (word: string): string => synonyms.get(word.toLowerCase()) ?? word.toLowerCase();

function size(type: PortableType, detail: string | undefined): Partial<Field> | undefined {
  if (detail === undefined) return {};
  const [, first, second] = /^([1-9]\d{0,8})(?:[.,](\d{1,4}))?$/.exec(detail) ?? [];
  if (first === undefined) return undefined;
  if (type === 'string' && second === undefined) return { limit: Number(first) };
  const [precision, scale] = [Number(first), Number(second ?? 0)];
  return (type === 'decimal' || type === 'numeric') && scale <= precision ? { precision, scale } : undefined;
}

function parseField(text: string): Field {
  const invalid = (problem: string): UsageError => new UsageError(`In the field "${text}": ${problem}`);
  const [name = '', typeText, ...modifiers] = text.split(':');
  if (name === '') throw invalid('the name is missing. Write NAME:TYPE, such as age:integer.');
  if (typeText === undefined) return { column: name };

  const [, word = typeText, detail] = /^(.*?)\{(.+)\}$/.exec(typeText) ?? [];
  const type = canonical(word);
  if (!typeNames.includes(type)) throw invalid(`the type "${word}" is unknown. ${suggest(word, typeNames)}`);
  let field: Field;
  if (type === 'references') {
    const noun = name.replace(/(?<=.)(_id|Id)$/, '');
    const column = noun === name ? `${name}_id` : name;
    field = { column, type: 'integer', references: detail ?? plural(noun) };
  } else {
    const sized = size(type as PortableType, detail);
    if (!sized)
      throw invalid('a size is written as in string{100} or decimal{10.2}, and only those take one.');
    field = { column: name, type: type as PortableType, ...sized };
  }

  const known = ['required', 'index', 'unique', ...(field.references ? ['bigint', 'uuid'] : [])];
  for (const modifier of modifiers.map(canonical)) {
    if (!known.includes(modifier)) throw invalid(`"${modifier}" is unknown. ${suggest(modifier, known)}`);
    if (modifier === 'required') field.required = true;
    else if (modifier === 'bigint' || modifier === 'uuid') field.type = modifier;
    else if (field.index !== 'unique') field.index = modifier as Field['index'];
  }
  return field;
}

/** Reads `name:string{100}:required,cage:references`, given as one argument or as several. */
export function parseFields(lists: readonly string[]): Field[] {
  const fields = lists
    .flatMap((list) => list.split(/,(?!\d+\})/))
    .map((text) => text.trim())
    .filter(Boolean)
    .map(parseField);
  const twin = fields.find(({ column }, index) => fields.findIndex((each) => each.column === column) < index);
  if (twin) throw new UsageError(`The column "${twin.column}" is given twice.`);
  return fields;
}

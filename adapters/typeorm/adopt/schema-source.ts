import { InstanceChecker } from 'typeorm';
import { isMap } from '../../../lib/credentials/entry.js';

const typeClasses: unknown[] = [String, Number, Boolean, Date];

function dataSource(value: unknown): string | undefined {
  if (typeClasses.includes(value)) return (value as typeof String).name;
  if (value === undefined) return 'undefined';
  if (value === null || /^(string|boolean)$/.test(typeof value) || Number.isFinite(value))
    return JSON.stringify(value);
  if (!Array.isArray(value) && !isMap(value)) return undefined;
  const entries = Object.entries(value).map(([key, each]) => [JSON.stringify(key), dataSource(each)]);
  if (entries.some(([, text]) => text === undefined)) return undefined;
  return Array.isArray(value)
    ? `[${entries.map(([, text]) => text).join(', ')}]`
    : `{ ${entries.map((entry) => entry.join(': ')).join(', ')} }`;
}

/** An expression that makes an `EntitySchema` again, if it is nothing but data. */
export function schemaSource(entity: unknown): string | undefined {
  const options = InstanceChecker.isEntitySchema(entity) ? dataSource(entity.options) : undefined;
  return options && `new (require('typeorm').EntitySchema)(${options})`;
}

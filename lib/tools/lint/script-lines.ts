import { inspect } from 'node:util';
import type { Operation } from '../../databases/operations.js';
import type { Rule, SafeStep } from './finding.js';

/** An argument as a script would spell it. Options that are undefined are left out. */
function spell(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(spell).join(', ')}]`;
  if (typeof value === 'function') return `() => ${spell((value as () => unknown)())}`;
  if (typeof value !== 'object' || value === null)
    return inspect(value, { breakLength: Infinity, maxStringLength: null });
  const options = Object.entries(value).filter(([, each]) => each !== undefined);
  return `{ ${options.map(([key, each]) => `${key}: ${spell(each)}`).join(', ')} }`;
}

export const call = (method: string, ...args: unknown[]): string =>
  `this.${method}(${args.map(spell).join(', ')});`;

export const accept = (rule: Rule, reason: string): string => `// bcdb: accept ${rule}: ${reason}`;

function indexCall(operation: Operation<'addIndex' | 'dropIndex'>): string {
  const { kind, table, columns, name } = operation;
  const shape = operation.kind === 'addIndex' && { unique: operation.unique, where: operation.where };
  if (!columns) return call(kind, table, { name }, { concurrently: true });
  return call(kind, table, columns, { name, ...shape, concurrently: true });
}

/** `source` is a statement, or a call on an index. */
export function outsideTransaction(source: Operation | string): SafeStep[] {
  const isIndex = typeof source !== 'string' && (source.kind === 'addIndex' || source.kind === 'dropIndex');
  const text =
    'Do it in a script of its own, with `transaction = false` (in SQL, the line `-- bcdb: no-transaction`)';
  return [{ text, code: [isIndex ? indexCall(source) : call('execute', source)], transaction: false }];
}

import type { Declaration, Expression } from '../groovy/tree.js';
import { binding, type Code, operand, type Porter, refuse } from './porter.js';
import { integer, mapOf, string, type Type } from './types.js';

/** The head of a `for`, once its variables have their names and the word that declares them. */
export type LoopHead = (word: string, names: string[]) => string;

function over(items: string): LoopHead {
  return (word, names) => `${word} ${names.length > 1 ? `[${names.join(', ')}]` : names[0]} of ${items}`;
}

/** A loop over a list, whose items are taken apart if there are several variables, or over a map. */
function loopOver(code: Code, count: number, node: Expression): [LoopHead, Type[]] {
  const { type } = code;
  if (type.kind === 'list') {
    const { item } = type;
    if (count === 1) return [over(code.text), [item]];
    return item.kind === 'list' && item.items?.length === count
      ? [
          over(node.kind === 'list' && item.item.kind !== 'string' ? `${code.text} as any[][]` : code.text),
          item.items,
        ]
      : refuse('a loop that takes apart items of unknown length', node);
  }
  if (type.kind !== 'map' || count > 2)
    return refuse('a loop over something that is not known to be a list or a map', node);
  const [entries, key] = type.keys ? [code.text, type.keys] : [`Object.entries(${code.text})`, string];
  if (count === 2) return [over(entries), [key, type.value]];
  const entry = mapOf([
    ['key', key],
    ['value', type.value],
  ]);
  return [over(`Array.from(${entries}, ([key, value]) => ({ key, value }))`), [entry]];
}

function counting(
  porter: Porter,
  from: Expression | undefined,
  comparison: string,
  to: Expression,
): [LoopHead, Type[]] {
  const [start = '0', end] = [from, to].map((node) => {
    const code = node && porter.expression(node);
    return (
      code && (code.type.kind === 'integer' ? operand(code, binding.add) : refuse('counting with this', to))
    );
  });
  return [(_, [name]) => `let ${name} = ${start}; ${name} ${comparison} ${end}; ${name}++`, [integer]];
}

function headOf(
  porter: Porter,
  method: string,
  items: Expression,
  count: number,
  limit?: Expression,
): [LoopHead, Type[]] {
  if (method === 'times') return counting(porter, undefined, '<', items);
  if (limit) return counting(porter, items, '<=', limit);
  if (method === 'each' && items.kind === 'binary' && items.operator.startsWith('..')) {
    const [from = NaN, to = NaN] = [items.left, items.right].map((each) =>
      Number(porter.expression(each).text),
    );
    if (from <= to) return counting(porter, items.left, items.operator === '..' ? '<=' : '<', items.right);
  }
  const code = porter.expression(items);
  if (method === 'reverseEach' && code.type.kind === 'list')
    return loopOver({ ...code, text: `[...${code.text}].reverse()` }, count, items);
  if (method === 'each') return loopOver(code, count, items);
  if (code.type.kind !== 'list' || count !== 2) return refuse(`${method}() on this`, items);
  return [
    (word, [item, index]) => `${word} [${index}, ${item}] of ${operand(code)}.entries()`,
    [code.type.item, integer],
  ];
}

/** The head of the loop that `for (… in items)` or a method such as `each` makes, and gives `variables` their types. */
export function loopHead(
  porter: Porter,
  method: string,
  items: Expression,
  variables: Declaration[],
  limit?: Expression,
): LoopHead {
  const [head, types] = headOf(porter, method, items, variables.length, limit);
  variables.forEach((variable, index) =>
    porter.facts.give(variable, types[index] ?? refuse('this parameter', variable)),
  );
  return head;
}

export const loopMethods = /^(each|eachWithIndex|reverseEach|times|upto)$/;

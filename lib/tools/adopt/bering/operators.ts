import { quoted } from '../../generate/source-text.js';
import type { Expression } from '../groovy/tree.js';
import { isPlainKey, merged, printed } from './literals.js';
import {
  binding,
  type Code,
  literalText,
  lookUp,
  operand,
  type Porter,
  refuse,
  type Variable,
} from './porter.js';
import {
  boolean,
  integer,
  isScalar,
  join,
  listOf,
  mapWith,
  none,
  nothing,
  string,
  type Type,
} from './types.js';

const isInteger = ({ type }: Code): boolean => type.kind === 'integer' || type.kind === 'none';

const infix = (left: Code, operator: string, right: Code, binds: number, type: Type): Code => ({
  text: `${operand(left, binds)} ${operator} ${operand(right, binds + 1)}`,
  binds,
  type,
});

export function sizeOf(code: Code, node: Expression): Code {
  const { type } = code;
  if (type.kind === 'map')
    return { text: type.keys ? `${operand(code)}.size` : `Object.keys(${code.text}).length`, type: integer };
  return /^(list|string)$/.test(type.kind)
    ? { text: `${operand(code)}.length`, type: integer }
    : refuse('the size of this', node);
}

/** In Groovy an empty list or map is false. */
export function condition(porter: Porter, node: Expression): Code {
  const code = porter.expression(node);
  if (isScalar(code.type) && code.type.kind !== 'decimal') return code;
  if (code.type.kind !== 'list' && code.type.kind !== 'map')
    return refuse('a condition of unknown type', node);
  const text =
    code.type.kind === 'list'
      ? `${operand(code)}?.length`
      : code.type.keys
        ? `${operand(code)}?.size`
        : `Object.keys(${operand(code, binding.equal)} ?? {}).length`;
  return { text, type: integer };
}

const asBoolean = (code: Code): Code =>
  code.type.kind === 'boolean' ? code : { text: `Boolean(${code.text})`, type: boolean };

/** The variable or field that an expression names. */
export function variableOf(porter: Porter, node: Expression): Variable | undefined {
  if (node.kind === 'name') return lookUp(porter, node.name);
  const isField = node.kind === 'property' && node.owner.kind === 'name' && node.owner.name === 'this';
  return isField ? porter.scopes[0]?.get(node.name) : undefined;
}

/** A list or map is changed in place, so its variable holds more than it started with. */
function grow(porter: Porter, node: Expression, type: Type): void {
  porter.facts.learn(
    variableOf(porter, node)?.declaration ?? refuse('a change to a nested list or map', node),
    type,
  );
}

/** `owner[key]`, or `owner.key`. What a map or list lacks is null. */
export function element(porter: Porter, owner: Code, key: Expression): Code {
  const [{ type }, index, name] = [owner, porter.expression(key), literalText(key)];
  const orNull = (text: string, found: Type): Code => ({ text: `(${text} ?? null)`, type: found });
  if (type.kind === 'list' && isInteger(index)) {
    const known = type.items?.[Number(index.text)];
    return known
      ? { text: `${operand(owner)}[${index.text}]`, type: known }
      : orNull(`${operand(owner)}.at(${index.text})`, type.item);
  }
  if (type.kind !== 'map') return refuse(name === undefined ? 'this index' : `the property "${name}"`, key);
  if (type.keys) return orNull(`${operand(owner)}.get(${index.text})`, type.value);
  const text = operand(owner) + (name !== undefined && isPlainKey(name) ? `.${name}` : `[${index.text}]`);
  const field = type.fields.get(name ?? '');
  const found = type.isOpen || name === undefined ? type.value : (field?.type ?? none);
  return field && !field.isOptional ? { text, type: found } : orNull(text, found);
}

/** `owner[key] = value`. */
export function putInto(porter: Porter, node: Expression, key: Expression, value: Code): Code {
  const [owner, index, name] = [porter.expression(node), porter.expression(key), literalText(key)];
  if (
    owner.type.kind !== 'map' ||
    owner.type.keys ||
    index.type.kind !== 'string' ||
    /^\d+$/.test(name ?? '')
  )
    return refuse('this assignment', node);
  grow(porter, node, merged(owner.type, mapWith(name, value.type)));
  const place = name !== undefined && isPlainKey(name) ? `.${name}` : `[${index.text}]`;
  return { text: `${operand(owner)}${place} = ${value.text}`, type: nothing, binds: binding.loosest };
}

export function append(porter: Porter, node: Expression, given: Expression): Code {
  const owner = porter.expression(node);
  if (owner.type.kind !== 'list' && owner.type.kind !== 'builder') return refuse('adding to this', node);
  const value = owner.type.kind === 'list' ? porter.expression(given) : printed(porter, given);
  if (owner.type.kind === 'list') grow(porter, node, listOf(value.type));
  return {
    text: `${operand(owner)}.push(${owner.type.kind === 'list' || value.type.kind === 'string' ? value.text : `String(${value.text})`})`,
    type: nothing,
  };
}

export function contains(porter: Porter, owner: Code, node: Expression): Code {
  const [{ type }, value] = [owner, printed(porter, node)];
  if (type.kind === 'map')
    return {
      text: type.keys
        ? `${operand(owner)}.has(${value.text})`
        : `Object.hasOwn(${owner.text}, ${value.text})`,
      type: boolean,
    };
  return /^(list|string)$/.test(type.kind)
    ? { text: `${operand(owner)}.includes(${value.text})`, type: boolean }
    : refuse('a search in this', node);
}

function plus(left: Code, right: Code, node: Expression): Code {
  const [one, other] = [left.type, right.type];
  // A later pass will know more. A guess made now would stay among the facts.
  if (one.kind === 'none' && left.text !== 'null' && isScalar(other))
    return infix(left, '+', right, binding.add, none);
  if (one.kind === 'list') {
    const rest = other.kind === 'list' ? `...${right.text}` : right.text;
    return {
      text: `[...${left.text}, ${rest}]`,
      type: listOf(join(one.item, other.kind === 'list' ? other.item : other)),
    };
  }
  if (one.kind === 'map' && other.kind === 'map' && !one.keys && !other.keys)
    return { text: `{ ...${left.text}, ...${right.text} }`, type: merged(one, other) };
  if (one.kind === 'integer' && isInteger(right)) return infix(left, '+', right, binding.add, other);
  const joinsText = isScalar(one) && isScalar(other) && (one.kind === 'string' || other.kind === 'string');
  return joinsText
    ? infix(left, '+', right, binding.add, one.kind === 'string' ? one : string)
    : refuse('"+" on these types', node);
}

function assignment(porter: Porter, node: Expression<'binary'>): Code {
  const { left, operator } = node;
  const value =
    operator === '='
      ? porter.expression(node.right)
      : binary(porter, { ...node, operator: operator.slice(0, 1) });
  const variable = variableOf(porter, left);
  if (variable) {
    porter.facts.give(variable.declaration, value.type);
    porter.facts.reassigned.add(variable.declaration);
    const short = operator !== '=' && value.text.startsWith(`${variable.text} ${operator.slice(0, 1)} `);
    const text = short
      ? `${variable.text} ${operator} ${value.text.slice(variable.text.length + 3)}`
      : `${variable.text} = ${value.text}`;
    return { text, type: value.type, binds: binding.loosest };
  }
  if (left.kind === 'index') return putInto(porter, left.owner, left.index, value);
  if (left.kind !== 'property') return refuse('this assignment', left);
  const owner = porter.expression(left.owner);
  if (owner.type.kind === 'table' && left.name === 'includePrimaryKey')
    return {
      text: `${owner.text}.includePrimaryKey = ${asBoolean(value).text}`,
      type: nothing,
      binds: binding.loosest,
    };
  return putInto(porter, left.owner, { ...left, kind: 'string', parts: [left.name] }, value);
}

/** Groovy counts down where the end is the lower. */
function range(from: Code, to: Code, isExclusive: boolean): Code {
  const extra = isExclusive ? '' : ' + 1';
  const [start, end] = [operand(from, binding.multiply), operand(to, binding.multiply)];
  const length = Number(to.text) - Number(from.text);
  const text =
    length >= 0
      ? `Array.from({ length: ${length + Number(!isExclusive)} }, (_, step) => ${start} + step)`
      : `Array.from({ length: Math.abs(${end} - ${start})${extra} }, (_, step) => ${start} + Math.sign(${end} - ${start}) * step)`;
  return { text, type: listOf(integer) };
}

export function equality(left: Code, operator: string, right: Code, node: Expression): Code {
  const kinds = [left.type, right.type];
  // Groovy compares lists and maps by what they hold, and 1.0 is 1.
  const isSure =
    kinds.every((type) => isScalar(type) && type.kind !== 'decimal') ||
    [left.text, right.text].includes('null');
  return isSure
    ? infix(left, `${operator}=`, right, binding.equal, boolean)
    : refuse(`"${operator}" on these types`, node);
}

export function binary(porter: Porter, node: Expression<'binary'>): Code {
  const { operator } = node;
  if (/^[-+*]?=$/.test(operator)) return assignment(porter, node);
  if (operator === '<<') return append(porter, node.left, node.right);
  if (operator === 'in') return contains(porter, porter.expression(node.right), node.left);
  if (operator === '&&' || operator === '||') {
    const [left, right] = [node.left, node.right].map((each) => asBoolean(condition(porter, each))) as [
      Code,
      Code,
    ];
    return infix(left, operator, right, operator === '&&' ? binding.and : binding.or, boolean);
  }
  const [left, right] = [porter.expression(node.left), porter.expression(node.right)];
  if (operator === '+') return plus(left, right, node);
  if (operator === '==' || operator === '!=') return equality(left, operator, right, node);
  if (operator === '?:' && isScalar(left.type))
    return infix(left, '||', right, binding.or, join(left.type, right.type));
  // Division gives an exact decimal.
  if (!isInteger(left) || !isInteger(right) || operator === '/')
    return refuse(`"${operator}" on these types`, node);
  if (operator.startsWith('..')) return range(left, right, operator === '..<');
  if (/^[<>]/.test(operator)) return infix(left, operator, right, binding.compare, boolean);
  return infix(left, operator, right, operator === '-' ? binding.add : binding.multiply, integer);
}

export function unary(porter: Porter, node: Expression<'unary'>): Code {
  const { operator, isPostfix } = node;
  if (operator === '!')
    return {
      text: `!${operand(condition(porter, node.operand), binding.unary)}`,
      type: boolean,
      binds: binding.unary,
    };
  const value = porter.expression(node.operand);
  if (operator === '-' && node.operand.kind === 'number' && value.text.startsWith("'"))
    return { ...value, text: quoted(`-${value.text.slice(1, -1)}`) };
  if (!isInteger(value) && !(operator === '-' && node.operand.kind === 'number'))
    return refuse(`"${operator}" on this type`, node);
  if (operator !== '-')
    porter.facts.reassigned.add(
      variableOf(porter, node.operand)?.declaration ?? refuse(`this "${operator}"`, node),
    );
  return {
    text: isPostfix ? value.text + operator : operator + operand(value),
    type: value.type,
    binds: binding.unary,
  };
}

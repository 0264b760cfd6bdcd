import type { Declaration, Expression, Span } from '../groovy/tree.js';
import { beringCall } from './bering-calls.js';
import { asString, listLiteral, mapLiteral, numberLiteral, printed, stringLiteral } from './literals.js';
import { binary, condition, element, sizeOf, unary, variableOf } from './operators.js';
import { binding, type Code, lookUp, operand, type Porter, refuse } from './porter.js';
import { boolean, join, listOf, mapOf, none, nothing, unknown } from './types.js';
import { classMethod, valueMethod } from './value-methods.js';

type Call = Expression<'call'>;

export const takesRest = ({ type = '' }: Declaration): boolean => type.endsWith('...');

const fits = (parameters: Declaration[], count: number): boolean =>
  count >= parameters.filter((each) => !each.value && !takesRest(each)).length &&
  (count <= parameters.length || parameters.some(takesRest));

/** A call of the script's own method or closure. `result` is the node that its type is kept under. */
function ownCall(porter: Porter, callee: string, parameters: Declaration[], result: Span, node: Call): Code {
  const args = node.args.map((each, index) => {
    const code = porter.expression(each);
    const parameter = parameters[Math.min(index, parameters.length - 1)] as Declaration;
    if (takesRest(parameter) && code.type.kind === 'list') refuse('a list for several arguments', each);
    porter.facts.give(parameter, takesRest(parameter) ? listOf(code.type) : code.type);
    return code.text;
  });
  // Groovy passes null for a lone parameter that is left out.
  if (args.length === 0 && parameters.length === 1 && !fits(parameters, 0)) args.push('null');
  return { text: `${callee}(${args.join(', ')})`, type: porter.facts.typeOf(result) };
}

const accepts = (parameters: Declaration[], { args }: Call): boolean =>
  fits(parameters, args.length) || (args.length === 0 && parameters.length === 1);

function closureCall(porter: Porter, { text, type }: Code, node: Call): Code | undefined {
  if (type.kind !== 'closure') return undefined;
  const parameters = porter.facts.parametersOf(type.node);
  return accepts(parameters, node) ? ownCall(porter, text, parameters, type.node, node) : undefined;
}

function callOnScript(porter: Porter, node: Call): Code | undefined {
  const [helper, twin] = porter.helpers.filter(
    ({ method }) => method.name === node.name && accepts(method.parameters, node),
  );
  if (twin) refuse(`the choice between the methods named ${node.name}`, node);
  if (helper) {
    const code = ownCall(porter, `this.${helper.name}`, helper.method.parameters, helper.method, node);
    return helper.method.isVoid ? { ...code, type: nothing } : code;
  }
  if (lookUp(porter, node.name))
    return closureCall(porter, porter.expression({ ...node, kind: 'name' }), node);
  return beringCall(porter, node) ?? classMethod(porter, node.name, node);
}

/** The dotted name of a class, if that is what the expression is. */
function classPath(porter: Porter, node: Expression): string | undefined {
  if (node.kind === 'name') return lookUp(porter, node.name) || node.name === 'this' ? undefined : node.name;
  const owner = node.kind === 'property' && classPath(porter, node.owner);
  return owner ? `${owner}.${node.name}` : undefined;
}

function call(porter: Porter, node: Call): Code {
  const { owner, name } = node;
  const path = owner && classPath(porter, owner);
  let code: Code | undefined;
  if (!owner || (owner.kind === 'name' && owner.name === 'this')) code = callOnScript(porter, node);
  else if (path === 'super') code = beringCall(porter, node);
  else if (path) code = classMethod(porter, `${path}.${name}`, node);
  else {
    const value = porter.expression(owner);
    if (value.type.kind === 'table') code = beringCall(porter, node, value);
    else
      code =
        name === 'call' ? closureCall(porter, value, node) : valueMethod(porter, value, { ...node, owner });
  }
  return code ?? refuse(`the call ${path ? `${path}.` : ''}${name}()`, node);
}

function construction(porter: Porter, node: Expression<'new'>): Code {
  const [type, [first]] = [node.type.replace(/<.*/s, '').replace(/.*\./, ''), node.args];
  const text = first && printed(porter, first);
  if (/^(ArrayList|LinkedList)$/.test(type) && !first) return { text: '[]', type: listOf(none) };
  if (/^(Linked)?HashMap$/.test(type) && !first) return { text: '{}', type: mapOf([]) };
  if (/^String(Builder|Buffer)$/.test(type))
    return { text: `[${text?.type.kind === 'string' ? text.text : ''}]`, type: { kind: 'builder' } };
  if (type === 'IrreversibleMigration') porter.imports.add(type);
  else if (!/(Exception|Error)$/.test(type)) refuse(`new ${type}()`, node);
  return { text: `new ${porter.imports.has(type) ? type : 'Error'}(${text?.text ?? ''})`, type: unknown };
}

function property(porter: Porter, node: Expression<'property'>): Code {
  const path = classPath(porter, node);
  const owner = path ? refuse(`the name ${path}`, node) : porter.expression(node.owner);
  if (owner.type.kind === 'list' && /^(length|size)$/.test(node.name)) return sizeOf(owner, node);
  if (owner.type.kind === 'table' && node.name === 'includePrimaryKey')
    return { text: `${owner.text}.${node.name}`, type: boolean };
  return element(porter, owner, { ...node, kind: 'string', parts: [node.name] });
}

function cast(porter: Porter, node: Expression<'cast'>): Code {
  if (node.type === 'String') return asString(porter, node.operand);
  const code = porter.expression(node.operand);
  const kind = /^List\b|\[\]$/.test(node.type)
    ? 'list'
    : /^Map\b/.test(node.type)
      ? 'map'
      : /^(int|long)/i.test(node.type) && 'integer';
  return kind === code.type.kind ? code : refuse(`the conversion to ${node.type}`, node);
}

export function portExpression(porter: Porter, node: Expression): Code {
  const variable = variableOf(porter, node);
  if (variable) return { text: variable.text, type: porter.facts.typeOf(variable.declaration) };
  switch (node.kind) {
    case 'name':
      if (!/^(true|false|null)$/.test(node.name)) refuse(`the name ${node.name}`, node);
      return { text: node.name, type: node.name === 'null' ? none : boolean };
    case 'string':
      return stringLiteral(porter, node);
    case 'number':
      return numberLiteral(node);
    case 'list':
      return listLiteral(porter, node);
    case 'map':
      return mapLiteral(porter, node);
    case 'closure':
      return porter.closure(node, [], { annotates: true });
    case 'property':
      return property(porter, node);
    case 'index':
      return element(porter, porter.expression(node.owner), node.index);
    case 'call':
      return call(porter, node);
    case 'new':
      return construction(porter, node);
    case 'unary':
      return unary(porter, node);
    case 'binary':
      return binary(porter, node);
    case 'cast':
      return cast(porter, node);
    case 'ternary': {
      const test = operand(condition(porter, node.test), binding.or);
      const [then, otherwise] = [porter.expression(node.then), porter.expression(node.otherwise)];
      return {
        text: `${test} ? ${then.text} : ${otherwise.text}`,
        type: join(then.type, otherwise.type),
        binds: binding.loosest,
      };
    }
  }
}

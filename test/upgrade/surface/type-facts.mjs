import ts from 'typescript';

const { SymbolFlags, TypeFlags } = ts;
const opposite = { taken: 'given', given: 'taken' };

const isPublic = (symbol) =>
  !/^(__#|#|__@|prototype$)/.test(symbol.name) &&
  !symbol.declarations?.some((node) => ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private);

const isDeclaredIn = (symbol, folder) =>
  symbol?.declarations?.some((node) => node.getSourceFile().fileName.includes(folder)) ?? false;
const isOurs = (symbol) => symbol?.declarations !== undefined && !isDeclaredIn(symbol, '/node_modules/');
const isBuiltIn = (symbol) => isDeclaredIn(symbol, '/node_modules/typescript/');

/**
 * Follows each export through its members, parameters and results. `flow` says whether the package gives a value
 * to the user's program or takes it from there. Other packages' types change with those packages, so only
 * their presence is noted.
 */
class TypeWalk {
  facts = [];
  #exportedNames = new Map();
  #expanded = new Set();

  constructor(checker) {
    this.checker = checker;
  }

  addEntries(modules) {
    const { checker } = this;
    const values = new Map();
    for (const [entry, module] of modules) {
      for (const exported of checker.getExportsOfModule(module)) {
        const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
        if (symbol.flags & SymbolFlags.Value) values.set(symbol, exported.name);
        if (!(symbol.flags & SymbolFlags.Type)) continue;
        this.facts.push(`types of ${entry}: ${exported.name}`);
        this.#exportedNames.set(symbol, exported.name);
      }
    }
    for (const [symbol, name] of values)
      this.#members(checker.getTypeOfSymbol(symbol), `value ${name}`, 'given', []);
    for (const symbol of this.#exportedNames.keys()) this.#expand(symbol, undefined);
  }

  #expand(symbol, wanted) {
    // A program extends our classes, and so gets their new members without implementing them.
    const flow = symbol.flags & SymbolFlags.Class ? 'given' : wanted;
    const path = `type ${this.#exportedNames.get(symbol)}`;
    if (this.#expanded.has(`${path} ${flow}`)) return;
    this.#expanded.add(`${path} ${flow}`);
    this.#alternatives(this.checker.getDeclaredTypeOfSymbol(symbol), path, flow, [], symbol);
  }

  #alternatives(type, path, flow, parents, expanding) {
    if (parents.includes(type)) return;
    const { checker } = this;
    const symbol = [type.aliasSymbol, type.symbol].find(
      (each) => each !== expanding && this.#exportedNames.has(each),
    );
    const inside = [...parents, type];
    const isInstance = type.objectFlags & (ts.ObjectFlags.ClassOrInterface | ts.ObjectFlags.Reference);
    const typeArguments =
      type.aliasTypeArguments ??
      (type.objectFlags & ts.ObjectFlags.Reference ? checker.getTypeArguments(type) : []);
    if (symbol && (symbol === type.aliasSymbol || isInstance)) {
      this.facts.push(`${path}: ${this.#exportedNames.get(symbol)}`);
      this.#expand(symbol, flow);
    } else if (type.isUnionOrIntersection()) {
      for (const member of type.types) this.#alternatives(member, path, flow, inside);
      return;
    } else if (type.flags & (TypeFlags.Null | TypeFlags.Undefined) && flow) {
      this.facts.push(`${flow === 'given' ? '!' : ''}${path}: may be ${checker.typeToString(type)}`);
      return;
    } else if (type.flags & TypeFlags.TypeParameter) {
      const bound = type.getConstraint();
      if (bound) this.#alternatives(bound, path, flow, inside);
      else this.facts.push(`${path}: any type`);
      return;
    } else if (!(type.flags & TypeFlags.Object)) {
      if (!(type.flags & TypeFlags.Undefined)) this.facts.push(`${path}: ${checker.typeToString(type)}`);
      return;
    } else if (isInstance && isBuiltIn(type.symbol)) {
      this.facts.push(`${path}: ${type.symbol.name}`);
    } else if (type.symbol?.declarations && !isOurs(type.symbol) && !isBuiltIn(type.symbol)) {
      this.facts.push(`${path}: another package's type`);
      return;
    } else {
      this.#members(type, path, flow, inside);
      return;
    }
    for (const argument of typeArguments.filter((each) => !each.isThisType))
      this.#alternatives(argument, `${path}<>`, flow, inside);
  }

  #members(type, path, flow, parents) {
    const { checker } = this;
    this.facts.push(`${path}: ${type.getCallSignatures().length > 0 ? 'function' : 'object'}`);
    for (const property of type.getProperties().filter(isPublic)) {
      const isRequired = !(property.flags & SymbolFlags.Optional);
      if (flow === 'taken' && isRequired && isOurs(property))
        this.facts.push(`!${path}: needs ${property.name}`);
      if (isOurs(property) || !property.declarations)
        this.#alternatives(checker.getTypeOfSymbol(property), `${path}.${property.name}`, flow, parents);
      else this.facts.push(`${path}: has another package's members`);
    }
    for (const { type: element } of checker.getIndexInfosOfType(type))
      this.#alternatives(element, `${path}.*`, flow, parents);
    for (const base of type.isClass() ? checker.getBaseTypes(type) : [])
      this.facts.push(`${path}: extends ${base.symbol.name}`);
    for (const signature of type.getCallSignatures()) this.#signature(signature, path, flow, parents);
    for (const signature of type.getConstructSignatures())
      this.#signature(signature, `${path}.new`, flow, parents);
  }

  #signature(signature, path, flow, parents) {
    const { checker } = this;
    for (const [index, parameter] of signature.parameters.entries()) {
      const node = parameter.valueDeclaration;
      const isRequired = !node.dotDotDotToken && !checker.isOptionalParameter(node);
      if (flow === 'given' && isRequired) this.facts.push(`!${path}: needs argument ${index + 1}`);
      this.#alternatives(
        checker.getTypeOfSymbol(parameter),
        `${path}(${index + 1})`,
        opposite[flow],
        parents,
      );
    }
    this.#alternatives(signature.getReturnType(), `${path}()`, flow, parents);
  }
}

const options = { strict: true, module: ts.ModuleKind.NodeNext, types: ['node'], skipLibCheck: true };
const host = ts.createCompilerHost(options);
const parsed = new Map();

/** Parsing the types of Node and of the language takes seconds, so programs share them. */
function getSourceFile(file, ...rest) {
  if (!file.includes('/node_modules/')) return host.getSourceFile(file, ...rest);
  if (!parsed.has(file)) parsed.set(file, host.getSourceFile(file, ...rest));
  return parsed.get(file);
}

/** `declarations` gives each entry point's `.d.ts` file. */
export function typeFacts(declarations) {
  const program = ts.createProgram(Object.values(declarations), options, { ...host, getSourceFile });
  const checker = program.getTypeChecker();
  const walk = new TypeWalk(checker);
  walk.addEntries(
    Object.entries(declarations).map(([entry, file]) => [
      entry,
      checker.getSymbolAtLocation(program.getSourceFile(file)),
    ]),
  );
  return walk.facts;
}

import { lineNumber } from '../../../databases/sql/lexer.js';
import { Migration } from '../../../migrations/scripts/migration.js';
import { className } from '../../generate/names.js';
import { quoted } from '../../generate/source-text.js';
import { Parser } from '../groovy/parser.js';
import type { Block, Statement } from '../groovy/tree.js';
import { BlockWriter } from './block-writer.js';
import { Facts, type Note, type Porter, refuse } from './porter.js';

export interface GroovyScript {
  /** As messages show it. */
  path: string;
  /** What follows its number. */
  name: string;
  source: string;
  externalPath: Porter['externalPath'];
}

export interface Port {
  text: string;
  /** Each starts with its file and line. With any of these, the port refuses to run. */
  problems: string[];
  notices: string[];
}

export const refusalWords = 'could not be ported. Finish what is marked "Not ported", then remove this line.';

// A type may come from a later call, which has its own from a later one still.
const passes = 8;

/** A helper such as `addIndex` must not take the place of ours. */
const ownName = (name: string): string =>
  name in Migration.prototype || /^(change|transaction|phase|original)$/.test(name)
    ? `own${name.charAt(0).toUpperCase()}${name.slice(1)}`
    : name;

const isHalf = ({ name, parameters }: Statement<'method'>): boolean =>
  /^(up|down)$/.test(name) && parameters.length === 0;

function declareMembers(writer: BlockWriter, { statements }: Block): void {
  const used = new Set(['up', 'down']);
  const free = (wanted: string): string => {
    let name = wanted;
    for (let count = 2; used.has(name); count++) name = `${wanted}${count}`;
    used.add(name);
    return name;
  };
  for (const member of statements) {
    if (member.kind === 'method')
      writer.helpers.push({
        method: member,
        name: isHalf(member) ? member.name : free(ownName(member.name)),
      });
    if (member.kind !== 'declaration') continue;
    for (const declaration of member.variables)
      writer.scopes[0]?.set(declaration.name, {
        text: `this.${free(ownName(declaration.name))}`,
        declaration,
      });
  }
}

function method(writer: BlockWriter, node: Statement<'method'>, refusal: string): string {
  const name = writer.helpers.find((helper) => helper.method === node)?.name ?? '';
  const isVoid = node.isVoid || isHalf(node);
  return writer.leaving({ result: isVoid ? undefined : node }, () => {
    const head = `${isHalf(node) ? '' : 'private '}${name}${writer.parameters(node.parameters)}${isVoid ? ': void' : ''}`;
    const isEmpty = name === 'up' && node.body.statements.length === 0;
    const opening = isHalf(node) ? refusal || (isEmpty ? '    // bcdb: empty\n' : '') : '';
    return `${head} ${writer.braces(node.body.end, () => opening + writer.statements(node.body, true))}`;
  });
}

function member(writer: BlockWriter, node: Statement, refusal: string): string {
  if (node.kind === 'method') return method(writer, node, refusal);
  if (node.kind === 'unreadable') throw node.problem;
  if (node.kind !== 'declaration') return refuse('this member of the class', node);
  const fields = node.variables.map((each) => {
    const name = writer.scopes[0]?.get(each.name)?.text.slice('this.'.length) ?? '';
    return `private ${writer.facts.reassigned.has(each) ? '' : 'readonly '}${name}${writer.initialiser(each)};`;
  });
  return fields.join('\n  ');
}

const folding =
  "  // As in Bering's unquoted SQL, the case of a name doesn't count.\n  static identifiers = 'fold';\n";

/** The port without its imports. `refusal` is the line that its `up` and `down` start with, if any. */
function portFile(writer: BlockWriter, file: Block, name: string, refusal: string): string {
  const main = file.statements.find(
    (each): each is Statement<'class'> => each.kind === 'class' && /(^|\.)Migration$/.test(each.parent ?? ''),
  );
  const head = `export default class ${className(name)} extends Migration `;
  const stub = (half: string): string => `\n  ${half}(): void {\n${refusal}  }\n`;
  const texts = file.statements.map((statement) =>
    writer.line(statement, () => {
      if (statement.kind === 'import') return '';
      if (statement.kind === 'unreadable') throw statement.problem;
      if (statement !== main)
        return refuse("code outside a class that extends Bering's Migration", statement);
      declareMembers(writer, main.body);
      const members = (): string => {
        const lines = main.body.statements.map(
          (each) => `\n${writer.line(each, () => member(writer, each, refusal))}`,
        );
        const hasUp = lines.some((line) => /^ {2}up\(\)/m.test(line));
        if (!hasUp && writer.problems.length === 0)
          writer.problems.push({ at: main.start, message: 'a class without up()' });
        return folding + lines.join('') + (hasUp ? '' : stub('up'));
      };
      return head + writer.braces(main.end, members);
    }),
  );
  if (!main && writer.problems.length === 0)
    writer.problems.push({ at: 0, message: 'a file without a class' });
  return texts.join('') + writer.commentsBefore(Infinity) + (main ? '' : `${head}{${stub('up')}}\n`);
}

/** Translates a Bering script. None of it is run. */
export function portScript({ path, name, source, externalPath }: GroovyScript): Port {
  const parser = new Parser(source);
  const [file, facts] = [parser.file(), new Facts()];
  const comments = [...parser.comments.values()].sort((left, right) => left.start - right.start);
  const located = ({ at }: Note): string => `${path}:${lineNumber(source, at)}`;
  const write = (refusal = ''): [BlockWriter, string] => {
    const writer = new BlockWriter(source, comments, facts, externalPath);
    return [writer, portFile(writer, file, name, refusal)];
  };
  for (let pass = 1; pass < passes; pass++) write();
  let [writer, body] = write();
  const [first] = writer.problems;
  if (first) {
    const message = `${located(first)} ${refusalWords}`;
    [writer, body] = write(`    throw new Error(${quoted(message)});\n`);
  }
  const { imports, problems, notices } = writer;
  const uuid = imports.delete('randomUUID') ? "import { randomUUID } from 'node:crypto';\n" : '';
  return {
    text: `${uuid}import { ${[...imports, 'Migration'].sort().join(', ')} } from 'nestjs-bcdb/migrations';\n\n${body}`,
    problems: problems.map((note) => `${located(note)}: can't port ${note.message}.`),
    notices: [...new Set(notices.map((note) => `${located(note)}: ${note.message}`))],
  };
}

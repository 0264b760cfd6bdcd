import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** A list of choices is a demand as well as an offer: a value that was free must not gain one. */
function* choiceFacts(path, { argChoices }) {
  if (argChoices) yield* argChoices.map((choice) => `${path}: may be ${choice}`);
  if (argChoices) yield `!${path}: is one of a list`;
}

/** The facts of a Commander program, with its hidden flags too. */
export function* factsOfCommand(command, path) {
  yield `${path}: exists`;
  for (const alias of command.aliases()) yield `${path}: is also ${alias}`;
  for (const [index, argument] of command.registeredArguments.entries()) {
    const place = `${path} (${index + 1})`;
    yield `${place}: exists`;
    if (argument.variadic) yield `${place}: may repeat`;
    if (argument.required) yield `!${path}: needs argument ${index + 1}`;
    yield* choiceFacts(place, argument);
  }
  for (const option of command.options) {
    const place = `${path} ${option.long ?? option.short}`;
    if (option.short) yield `${place}: is also ${option.short}`;
    if (option.required || option.optional) yield `${place}: takes a value`;
    if (!option.required) yield `${place}: stands alone`;
    if (option.mandatory) yield `!${path}: needs ${option.long}`;
    // Only a flag that already existed can be in an older program.
    for (const name of option.conflictsWith) {
      const other = command.options.find((each) => each.attributeName() === name);
      yield `!${place} & ${path} ${other.long}: conflict`;
    }
    yield* choiceFacts(place, option);
  }
  for (const child of command.commands) yield* factsOfCommand(child, `${path} ${child.name()}`);
}

export function commandFacts(root, { bin }) {
  const preload = join(import.meta.dirname, 'print-commands.mjs');
  const described = new Set();
  return Object.entries(bin).flatMap(([name, file]) => {
    const twin = Object.keys(bin).find((other) => bin[other] === file);
    if (described.has(file)) return `command ${twin}: is also ${name}`;
    described.add(file);
    const args = ['--import', preload, join(root, file), name];
    return execFileSync(process.execPath, args, { encoding: 'utf8' }).trim().split('\n');
  });
}

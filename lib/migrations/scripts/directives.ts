import { ScriptError } from '../../support/errors.js';
import { suggest } from '../../support/suggest.js';
import { loadClass } from './load-class.js';
import type { Migration } from './migration.js';
import { readScriptFile } from './script-file.js';
import type { Phase } from './script-api.js';
import type { Script } from './script.js';

// What a script says of how it is to be run.

const phases: readonly Phase[] = ['background', 'after-deploy'];
const directives = ['no-transaction', 'irreversible', 'accept', 'empty', ...phases];

// Any space but a line end, because text pasted from a page has no-break spaces.
const directiveLine = /^[^\S\r\n]*--[^\S\r\n]*bcdb:[^\S\r\n]*(\S*)(.*)/gim;

const asLine = (word: string): string => `-- bcdb: ${word}`;

/** A SQL file's `-- bcdb:` lines, as the rest of each by its first word. */
export function directivesIn(sql: string): Map<string, string> {
  const found = new Map<string, string>();
  for (const [, given = '', rest = ''] of sql.matchAll(directiveLine)) {
    const word = given.toLowerCase();
    if (!directives.includes(word))
      throw new ScriptError(`"${asLine(word)}" is unknown. ${suggest(asLine(word), directives.map(asLine))}`);
    found.set(word, rest.trim());
  }
  return found;
}

export function phaseIn(found: ReadonlyMap<string, string>): Phase | undefined {
  const [phase, other] = phases.filter((each) => found.has(each));
  if (other) throw new ScriptError('It is marked both background and after-deploy. Keep one.');
  return phase;
}

const phaseMark =
  /bcdb(?::|[^\S\r\n])+(?:(background|after-deploy)\b|no-transaction[^\S\r\n]+(background|after-deploy)$)/gim;

/** A mark in a place where it has no effect would let a drop run under the old code. */
export function refuseStrayMarks({ kind }: Script, phase: Phase | undefined, text: string): void {
  for (const [, alone, second = ''] of text.matchAll(phaseMark)) {
    const meant = (alone ?? second).toLowerCase();
    if (meant === phase) continue;
    const fix =
      kind === 'sql'
        ? `Give it a line of its own: "${asLine(meant)}"`
        : `Set phase = '${meant}' in the class`;
    throw new ScriptError(`Its comment says "${meant}" where that has no effect. ${fix}.`);
  }
}

/** A member named `phase` that is not text is the script's own. */
export function phaseOfInstance(instance: Migration): Phase | undefined {
  const phase: unknown = instance.phase ?? (instance.constructor as { phase?: unknown }).phase;
  if (typeof phase !== 'string') return undefined;
  if (phases.includes(phase as Phase)) return phase as Phase;
  throw new ScriptError(`Its phase "${phase}" is unknown. ${suggest(phase, phases)}`);
}

/** It loads the script, but doesn't call `up`. */
export async function phaseOf(script: Script): Promise<Phase | undefined> {
  return script.kind === 'sql'
    ? phaseIn(directivesIn(readScriptFile(script.file)))
    : phaseOfInstance(new (await loadClass(script))());
}

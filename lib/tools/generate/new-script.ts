import { placeholders } from '../../migrations/scripts/placeholders.js';
import { parseFields } from './fields.js';
import { className, scriptName } from './names.js';
import { type NewFile, nextNumber, type ScriptFolder, targetFolder } from './releases.js';
import { scriptBody } from './script-body.js';
import { type ClassBody, classSource } from './source-text.js';

/** A script's name and place, settled before its contents are worked out. */
export interface ScriptPlace {
  name: string;
  /** The path without its extension. */
  stem: string;
}

export function placeScript(
  scripts: ScriptFolder,
  typedName: string,
  { release, timestamp }: { release?: number; timestamp?: boolean } = {},
): ScriptPlace {
  const name = scriptName(typedName);
  const folder = targetFolder(scripts, release);
  return { name, stem: `${folder}/${nextNumber(scripts, folder, timestamp)}_${name}` };
}

export const classScript = ({ name, stem }: ScriptPlace, body: ClassBody): NewFile => ({
  path: `${stem}.ts`,
  text: classSource(className(name), body),
});

/** A class whose body follows from its name and fields. */
export const scriptFromFields = (place: ScriptPlace, fields: readonly string[]): NewFile =>
  classScript(place, { methods: scriptBody(place.name, parseFields(fields)) });

export const blankSqlScript = ({ stem }: ScriptPlace): NewFile[] => [
  { path: `${stem}.up.sql`, text: `-- ${placeholders.up}\n` },
  { path: `${stem}.down.sql`, text: `-- ${placeholders.down}, or delete this file if it can't be undone.\n` },
];

/** Without a `down` it gets no `.down.sql`, because an empty one would claim to revert it. */
export const sqlScript = ({ stem }: ScriptPlace, up: string, down?: string): NewFile[] => [
  { path: `${stem}.up.sql`, text: up },
  ...(down === undefined ? [] : [{ path: `${stem}.down.sql`, text: down }]),
];

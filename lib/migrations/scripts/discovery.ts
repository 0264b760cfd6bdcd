import { type Dirent, readdirSync, statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { FileSystemError, messageOf, ScriptError } from '../../support/errors.js';
import type { ListedScript, MigrationOptions } from '../options.js';
import { byPosition, idOf, type Script } from './script.js';

export interface Scripts {
  /** Absent when the scripts were listed. */
  dir?: string;
  /** Release numbers in order, empty releases too. */
  releases: number[];
  scripts: Script[];
  /** SQL files that look like scripts and are none. They run only if a class names them. */
  looseSql: string[];
}

export const defaultDir = 'db/migrate';

const numbered = /^(\d+)(?:_(.*))?$/s;
const scriptLike = /^(.*?)\.([mc]?[jt]s|up\.sql|down\.sql|groovy)$/is;
const ignored = /^\.|^__tests__$|^node_modules$|\.d\.[mc]?ts$|[.-](spec|test)\.[mc]?[jt]s$/i;

interface Candidate {
  path: string;
  stem: string;
  name: string;
  extension: string;
}

function list(folder: string): { files: string[]; folders: string[] } {
  const found = { files: [] as string[], folders: [] as string[] };
  const isFolder = (entry: Dirent): boolean =>
    (entry.isSymbolicLink() ? statSync(folder + sep + entry.name) : entry).isDirectory();
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (!ignored.test(entry.name)) (isFolder(entry) ? found.folders : found.files).push(entry.name);
    }
  } catch (error) {
    const message = `Could not read the scripts in ${folder}: ${messageOf(error)}. Check the path and its permissions, and that the folder is deployed.`;
    throw new FileSystemError(message);
  }
  return found;
}

/** A folder that is no release may hold shared code, but a numbered script in it would never run. */
function checkHelperFolder(folder: string, problems: string[]): void {
  const { files, folders } = list(folder);
  const stray = files.find((file) => numbered.test(scriptLike.exec(file)?.[1] ?? ''));
  if (stray)
    problems.push(
      `${folder}${sep}${stray} is not directly in a release folder. Those are named NUMBER or NUMBER_name.`,
    );
  for (const name of folders) checkHelperFolder(folder + sep + name, problems);
}

const isUp = ({ extension }: Candidate): boolean => extension !== 'down.sql' && extension !== 'groovy';

/** Picks the script, and its down file, among the files that share a number. */
function choose(id: string, files: Candidate[], problems: string[]): { up?: Candidate; down?: Candidate } {
  // A .js file beside its .ts source may be stale, so the source wins. A .groovy file gives way to its port.
  const isTwin = ({ stem, extension }: Candidate): boolean =>
    extension.endsWith('js') && files.some((other) => other.stem === stem && other.extension.endsWith('ts'));
  const ups = files.filter((file) => isUp(file) && !isTwin(file));
  const up = ups[0];
  const down = files.find(
    (file) => file.extension === 'down.sql' && file.stem === up?.stem && up.extension === 'up.sql',
  );
  const orphan = files.find((file) => file.extension === 'down.sql' && file !== down);

  if (ups.length > 1) {
    problems.push(
      `Script ${id} is in more than one file: ${ups.map(({ path }) => path).join(' and ')}. Renumber one.`,
    );
  } else if (orphan) {
    problems.push(`${orphan.path} has no ${orphan.stem}.up.sql beside it. Add that, or rename this one.`);
  } else if (!up) {
    problems.push(`${files[0]?.path ?? id} is Groovy. Port it to TypeScript under the same number.`);
  }
  return { up, down };
}

function scriptOf(
  release: number,
  number: number,
  files: Candidate[],
  problems: string[],
): Script | undefined {
  const id = idOf({ release, number });
  const alone = files.length === 1 ? files.find(isUp) : undefined;
  const { up, down } = alone ? { up: alone, down: undefined } : choose(id, files, problems);
  if (!up) return undefined;
  if (number === 0) problems.push(`${up.path} is numbered 0, but script numbers start at 1. Renumber it.`);
  if (!Number.isSafeInteger(number + release))
    problems.push(`${up.path} has too large a number. Use 15 digits at most.`);
  const kind = up.extension === 'up.sql' ? 'sql' : 'class';
  return { id, release, number, name: up.name, file: up.path, kind, downFile: down?.path };
}

const unnumbered = (path: string): string =>
  `${path} looks like a script but has no number. Name it NUMBER_name, or move shared code to a folder such as "helpers".`;

/** Other tools' scripts are numbered `.sql` files, or have a numbered folder each. */
const looseSqlIn = (folder: string, files: string[], anyName = false): string[] =>
  files
    .filter((file) => /\.sql$/i.test(file) && (anyName || /^v?\d/i.test(file)))
    .map((file) => folder + sep + file);

function readRelease(folder: string, release: number, problems: string[], looseSql: string[]): Script[] {
  const { files, folders } = list(folder);
  for (const name of folders) checkHelperFolder(folder + sep + name, problems);
  const byNumber = new Map<number, Candidate[]>();
  const others: string[] = [];
  for (const file of files) {
    const parts = scriptLike.exec(file);
    if (!parts) {
      others.push(file);
      continue;
    }
    const path = folder + sep + file;
    const stem = parts[1] ?? '';
    const match = numbered.exec(stem);
    if (!match) {
      problems.push(unnumbered(path));
      continue;
    }
    const candidate = { path, stem, name: match[2] ?? stem, extension: (parts[2] ?? '').toLowerCase() };
    const number = Number(match[1]);
    byNumber.set(number, byNumber.get(number)?.concat(candidate) ?? [candidate]);
  }
  const scripts: Script[] = [];
  byNumber.forEach((candidates, number) => {
    const script = scriptOf(release, number, candidates, problems);
    if (script) scripts.push(script);
  });
  looseSql.push(...looseSqlIn(folder, others, scripts.length === 0));
  return scripts;
}

function readFolder(dir: string, problems: string[]): Scripts {
  const { files, folders } = list(dir);
  for (const file of files) {
    const stem = scriptLike.exec(file)?.[1];
    if (stem === undefined) continue;
    const path = dir + sep + file;
    problems.push(
      numbered.test(stem)
        ? `${path} is not in a release folder. Move it into one, such as 001_first.`
        : unnumbered(path),
    );
  }
  const releases = new Map<number, string>();
  for (const name of folders) {
    const [folder, release] = [dir + sep + name, Number(numbered.exec(name)?.[1])];
    const twin = releases.get(release);
    if (Number.isNaN(release)) checkHelperFolder(folder, problems);
    else if (twin)
      problems.push(
        `Release ${release} is in more than one folder: ${twin} and ${folder}. Merge or renumber them.`,
      );
    else releases.set(release, folder);
  }
  const looseSql = looseSqlIn(dir, files);
  const scripts = [...releases].flatMap(([release, folder]) =>
    readRelease(folder, release, problems, looseSql),
  );
  return { dir, releases: [...releases.keys()], scripts, looseSql };
}

function readList(listed: readonly ListedScript[], problems: string[]): Scripts {
  const scripts = new Map<string, Script>();
  for (const [index, item] of listed.entries()) {
    const { id: given, name: givenName, migration } = Object(item) as Partial<ListedScript>;
    const [release = NaN, number = NaN] =
      /^(\d{1,15})-(\d{1,15})$/
        .exec(given ?? '')
        ?.slice(1)
        .map(Number) ?? [];
    if (!(number > 0) || typeof migration !== 'function') {
      problems.push(
        `scripts[${index}] must be like { id: '1-1', migration: CreateMice }; script numbers start at 1.`,
      );
      continue;
    }
    const [id, name] = [idOf({ release, number }), givenName ?? migration.name];
    const twin = scripts.get(id);
    if (twin) problems.push(`Script ${id} is listed twice: ${twin.name} and ${name}. Renumber one.`);
    scripts.set(id, { id, release, number, name, file: name, kind: 'class', migration });
  }
  const all = [...scripts.values()];
  return { releases: [...new Set(all.map(({ release }) => release))], scripts: all, looseSql: [] };
}

/** Finds the scripts from their names alone. Every mistake in the tree is reported at once. */
export function discover({
  dir,
  scripts,
  root = '',
}: Pick<MigrationOptions, 'dir' | 'scripts'> & { root?: string }): Scripts {
  const problems: string[] = [];
  const folder = resolve(root, dir ?? defaultDir);
  // An app may have no migrations yet; whether it should have is for the history to say.
  if (!scripts && dir === undefined && !statSync(folder, { throwIfNoEntry: false }))
    return { dir: folder, releases: [], scripts: [], looseSql: [] };
  const found = scripts ? readList(scripts, problems) : readFolder(folder, problems);
  if (problems.length > 0) throw new ScriptError(problems.join('\n'));
  found.releases.sort((left, right) => left - right);
  found.scripts.sort(byPosition);
  return found;
}

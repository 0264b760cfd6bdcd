import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, posix, relative, resolve } from 'node:path';
import { tools } from '../../../migrations/history/adopted/manifest.js';
import { readScriptFile } from '../../../migrations/scripts/script-file.js';
import { FileSystemError, UsageError } from '../../../support/errors.js';
import { DiskFolder } from '../../generate/disk-folder.js';
import { type NewFile, type Release, releasesIn } from '../../generate/releases.js';
import { releasesWithManifests, saveManifest } from '../adopted-release.js';
import { portScript, refusalWords } from './port-script.js';

export interface Ported {
  written: string[];
  warnings: string[];
  /** What keeps a script from running, by file and line. */
  problems: string[];
}

const groovyScript = /^\d+(_.*)?\.groovy$/is;
const ourScript = /^(\d+)(?:_(.*?))?\.([mc]?[jt]s|up\.sql)$/is;

const hasGroovy = (tree: DiskFolder): boolean =>
  releasesIn(tree).some(({ folder }) => tree.list(folder).files.some((file) => groovyScript.test(file)));

function findTree(scripts: DiskFolder, from?: string): DiskFolder {
  const modules = ['.', ...new DiskFolder('.').list('').folders];
  const usual = [scripts.dir, 'db/migrate', ...modules.map((folder) => join(folder, 'src/main/db/migrate'))];
  const tree = (from === undefined ? usual : [from]).map((dir) => new DiskFolder(dir)).find(hasGroovy);
  if (tree) return tree;
  throw new FileSystemError(
    `Found no release folders with Groovy scripts${from === undefined ? '' : ` in ${from}`}. Name the folder that holds Bering's releases with --from.`,
  );
}

const takenForScript = (file: string, user: string): UsageError =>
  new UsageError(`${file} would be taken for a script. Rename it, in ${user} too, and run this again.`);

/** Works out the files of a port, and writes none. */
class TreePort {
  readonly files = new Map<string, NewFile['text']>();
  readonly warnings: string[] = [];
  readonly problems: string[] = [];
  private readonly isInPlace: boolean;

  constructor(
    private readonly tree: DiskFolder,
    private readonly scripts: DiskFolder,
  ) {
    this.isInPlace = resolve(tree.dir) === resolve(scripts.dir);
  }

  private copy(file: string, path: string): void {
    const [bytes, target] = [readFileSync(file), join(this.scripts.dir, path)];
    if (!existsSync(target)) this.files.set(path, bytes);
  }

  /** A script may put a file's name together, so all of them are taken along. */
  copyOthers(from: string, to: string, isAtTop = false): void {
    if (this.isInPlace) return;
    const { files, folders } = this.tree.list(from);
    for (const file of files.filter((each) => !/^\.|\.groovy$/i.test(each)))
      this.copy(join(this.tree.dir, from, file), posix.join(to, file));
    for (const folder of folders.filter(
      (each) => !each.startsWith('.') && !(isAtTop && /^\d+(_|$)/.test(each)),
    ))
      this.copyOthers(join(from, folder), posix.join(to, folder));
  }

  /** A file that is not deployed with the releases is copied to them. */
  private externalPath(script: string, given: string): string {
    const file = resolve(dirname(script), given);
    if (!existsSync(file)) this.warnings.push(`${script} runs ${given}, which is not there.`);
    if (/^\d.*\.(up|down)\.sql$/is.test(basename(file))) throw takenForScript(relative('', file), script);
    const path = relative(this.tree.dir, file).replaceAll('\\', '/');
    if (!path.startsWith('../') || !existsSync(file)) return given;
    const copy = `external/${path.replace(/^(\.\.\/)+/, '')}`;
    this.copy(file, copy);
    return `../${copy}`;
  }

  private port(path: string, name: string): string {
    const source = readScriptFile(path);
    const externalPath = (given: string): string => this.externalPath(path, given);
    const { text, problems, notices } = portScript({ path, name, source, externalPath });
    this.problems.push(...problems);
    this.warnings.push(...notices);
    return text;
  }

  /** Ports each script that has no port yet, and gives the names of all by number. */
  release({ folder: from }: Release, to: string): Record<string, string> {
    const names: Record<string, string> = {};
    const present = this.scripts
      .list(to)
      .files.map((file) => ourScript.exec(file))
      .filter((match) => match !== null);
    for (const file of this.tree.list(from).files.sort()) {
      const path = join(this.tree.dir, from, file);
      // A TypeScript file that ends in ".test" or the like would be passed over as no script.
      const stem = file.replace(/\.groovy$/i, '').replace(/[.-](spec|test|d)$/i, '_$1');
      const [, digits, name = ''] = groovyScript.test(file) ? (/^(\d+)_?(.*)/s.exec(stem) ?? []) : [];
      if (digits === undefined && /\.groovy$/i.test(file))
        throw new UsageError(`${path} has no number, so Bering can't run it either. Move it away.`);
      if (digits === undefined) continue;
      const number = Number(digits);
      if (number === 0 || names[number])
        throw new UsageError(`${path} needs a number of its own, from 1. Renumber it.`);
      names[number] = stem;
      const twin = present.find((match) => Number(match[1]) === number);
      if (!twin) this.files.set(`${to}/${stem}.ts`, this.port(path, name));
      else this.checkTwin(join(this.scripts.dir, to, twin[0]), path, this.isInPlace || twin[2] === name);
    }
    this.copyOthers(from, to);
    return names;
  }

  private checkTwin(twin: string, groovy: string, isItsPort: boolean): void {
    if (!isItsPort)
      throw new UsageError(
        `${twin} has the number of ${groovy}, which databases know it by. Move that script to a later release.`,
      );
    if (readFileSync(groovy, 'latin1').includes(basename(twin))) throw takenForScript(twin, groovy);
    if (readScriptFile(twin).includes(refusalWords)) this.problems.push(`${twin} is still to be finished.`);
  }
}

/** Ports Bering's scripts into the folder of releases, under their numbers. A script that is there already is kept. */
export function adoptBering(scripts: DiskFolder, from?: string): Ported {
  const tree = findTree(scripts, from);
  const [port, existing] = [new TreePort(tree, scripts), releasesWithManifests(scripts, 'bering')];
  port.copyOthers('', '', true);
  const changed = releasesIn(tree).flatMap((release) => {
    const { manifest, folder = release.folder } =
      existing.find(({ number }) => number === release.number) ?? {};
    const names = { ...manifest?.scripts, ...port.release(release, folder) };
    return Object.keys(names).length > Object.keys(manifest?.scripts ?? {}).length
      ? { ...release, folder, names }
      : [];
  });
  const manifests: string[] = [];
  const written = scripts.create(
    Array.from(port.files, ([path, text]) => ({ path, text })),
    () => {
      for (const { names, ...release } of changed)
        manifests.push(
          saveManifest(scripts, release, 'bering', { version: 1, table: tools.bering.table, scripts: names }),
        );
    },
  );
  return {
    written: [...written, ...manifests],
    warnings: [...new Set(port.warnings)],
    problems: port.problems,
  };
}

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { lineNumber } from '../../databases/sql/lexer.js';
import type { Tool } from '../../migrations/history/adopted/manifest.js';

const migrate = 'Call `bcdb migrate`, or leave it to the boot';

/** What shows that a file still uses the old tool, and what to do about it. */
const traces: Record<Tool, [RegExp, string][]> = {
  prisma: [
    [/\bprisma(@\S+)? migrate (deploy|reset|resolve|status)\b|\bprisma(@\S+)? db push\b/g, migrate],
    [/\bprisma(@\S+)? migrate (dev|diff)\b/g, 'Call `bcdb generate NAME --from-prisma`, then `bcdb migrate`'],
  ],
  typeorm: [
    [/\b(migration:(run|revert|show)|schema:(sync|drop))\b(?!"\s*:)/g, migrate],
    [/\bmigration:(generate|create)\b(?!"\s*:)/g, 'Call `bcdb generate NAME --from-entities FILE`'],
    [
      /\btypeorm(-ts-node-\w+|\/cli(\.js)?|(?= -d ))(?!.*\b(migration|schema):)/g,
      'Remove it once nothing calls it',
    ],
    [/\b(migrationsRun|synchronize)"?\s*:(?!\s*false\b)|\.(runMigrations|undoLastMigration)\(/g, 'Remove it'],
  ],
  bering: [[/\bbering(-maven-plugin\b|:migrate\b|\.(ant|servlet)\.\w+)/g, migrate]],
};

const passedOver =
  /^(node_modules|dist|build|target|coverage|vendor|\.(?!github$|circleci$|gitlab|husky$).*)$/;
const mayCallTool =
  /\.([mc]?[jt]s|json|ya?ml|toml|sh|xml|gradle|rake)$|^(Dockerfile|Procfile|Makefile|buildfile)|\.dockerfile$/i;
const [deepest, largestFile] = [6, 200_000];

/** What can't be read, such as a database's volume, calls no tool. */
function unlessUnreadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function* projectFiles(folder: string, except: string, depth = 0): Generator<string> {
  for (const entry of unlessUnreadable(() => readdirSync(folder, { withFileTypes: true })) ?? []) {
    const path = join(folder, entry.name);
    if (entry.isFile() && mayCallTool.test(entry.name) && statSync(path).size < largestFile) yield path;
    if (entry.isDirectory() && !passedOver.test(entry.name) && resolve(path) !== except && depth < deepest)
      yield* projectFiles(path, except, depth + 1);
  }
}

/** The places in the project that still use the old tool. A line's other text is not shown, since it may hold a secret. */
export function leftToEdit(tool: Tool, scriptsDir: string): string[] {
  return [...projectFiles('.', resolve(scriptsDir))].sort().flatMap((file) => {
    const text = unlessUnreadable(() => readFileSync(file, 'utf8')) ?? '';
    return traces[tool]
      .flatMap(([pattern, advice]) => Array.from(text.matchAll(pattern), (match) => ({ match, advice })))
      .sort((left, right) => left.match.index - right.match.index)
      .map(({ match: { 0: found, index }, advice }) => {
        const [, script] =
          /"([\w:.-]+)"\s*:\s*"(?:[^"\\\n]|\\.)*$/.exec(
            text.slice(text.lastIndexOf('\n', index) + 1, index),
          ) ?? [];
        const subject = script && file.endsWith('package.json') ? `the script "${script}" ` : '';
        return `${file}:${lineNumber(text, index)}: ${subject}has \`${found.replace(/["\s:(]+$|^\./g, '')}\`. ${advice}.`;
      });
  });
}

import type { Origin } from '../../databases/operations.js';
import { lineNumber } from '../../databases/sql/lexer.js';
import type { OfflineRecording } from '../../migrations/scripts/recording/record.js';
import { readScriptFile } from '../../migrations/scripts/script-file.js';
import type { Script } from '../../migrations/scripts/script.js';
import { messageOf, ScriptError } from '../../support/errors.js';
import { transactionNeeds } from '../project/transaction-needs.js';
import { readAcceptances } from './acceptances.js';
import { type AcceptedFinding, afterDeployRules, type Finding } from './finding.js';
import type { KnownSchema } from './known-schema.js';
import { Review, type Step } from './review-steps.js';
import { recordWays, stepsOf } from './script-steps.js';
import type { Target } from './target-database.js';

export interface ScriptReport {
  findings: Finding[];
  accepted: AcceptedFinding[];
}

/** Takes the line from the error's message or stack, unless it counts the lines of a SQL string inside the script. */
function invalidScript(error: unknown, fallback: Origin, linesAreOfFile: boolean): Finding {
  const message = messageOf(error);
  const { stack = '' } = Object(error) as { stack?: string };
  const thrownAt = /^\d+/.exec(`${message}${stack}`.split(`${fallback.file}:`)[1] ?? '')?.[0];
  const line = linesAreOfFile ? (/\bline (\d+)\b/i.exec(message)?.[1] ?? thrownAt) : undefined;
  return {
    file: fallback.file,
    line: Number(line ?? fallback.line),
    rule: 'invalid-script',
    message,
    why: "The script can't be applied as it is, and what it does can't be fully checked.",
    safeWay: [{ text: 'Correct it, and lint again' }],
  };
}

function classNameWarnings({ file, name }: Script, source: string, className = ''): Finding[] {
  const words = name.split(/[^\p{L}\p{N}]+/u);
  const expected = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  const declared = [...source.matchAll(/\bclass\s+([\p{L}\p{N}_$]+)/gu)].find(
    (match) => match[1] === className,
  );
  // An anonymous class has no name to get wrong, and no class can be named after a file that starts with a digit.
  if (!declared || className === expected || !/^\p{L}/u.test(expected)) return [];
  return [
    {
      file,
      line: lineNumber(source, declared.index),
      rule: 'class-name',
      warning: true,
      message: `The class is ${className}, but its file's name spells ${expected}.`,
      why: 'It runs all the same, but is often a sign of a copied script.',
      safeWay: [{ text: `Name the class ${expected}` }],
    },
  ];
}

function partlyChecked({ file }: Script, { operations }: OfflineRecording): Finding {
  return {
    ...(operations.at(-1)?.origin ?? { file, line: 1 }),
    rule: 'partly-checked',
    warning: true,
    message: 'What follows this query was not checked.',
    why: 'Lint runs no query, and the script did not get to its end on made-up rows.',
    safeWay: [{ text: 'Move schema changes that follow the query to a script of their own' }],
  };
}

function reviewWay(
  way: OfflineRecording,
  script: Script,
  files: ReadonlyMap<string, string>,
  schema: KnownSchema,
  target: Target,
): Finding[] {
  const context = {
    target,
    needOf: transactionNeeds(target.syntax),
    sourceOf: (file: string) => files.get(file) ?? '',
  };
  const steps: Step[][] = [];
  const invalid: Finding[] = [];
  for (const [index, operation] of way.operations.entries()) {
    const at = operation.origin ?? { file: script.file, line: 1 };
    if (way.commitsAt.has(index)) steps.push([{ kind: 'nextBatch', at }]);
    try {
      steps.push(stepsOf(operation, at, context));
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      const file = operation.kind === 'execute' ? operation.file : undefined;
      invalid.push(invalidScript(error, file === undefined ? at : { file, line: 1 }, file !== undefined));
    }
  }
  const findings = new Review(steps.flat(), way.transaction, schema, target).run();
  if (invalid.length > 0) schema.forget();
  return [...invalid, ...findings];
}

/** In the order of `paths` and of their lines. One that says the same again only adds its line to the first. */
function distinct(all: Finding[], paths: string[]): Finding[] {
  const first = new Map<string, Finding>();
  all.sort((left, right) => paths.indexOf(left.file) - paths.indexOf(right.file) || left.line - right.line);
  for (const finding of all) {
    const key = [finding.file, finding.rule, finding.message].join();
    const known = first.get(key);
    if (!known) first.set(key, finding);
    else if (finding.line > (known.otherLines?.at(-1) ?? known.line))
      (known.otherLines ??= []).push(finding.line);
  }
  return [...first.values()];
}

/** Checks one script, and brings `schema` up to date with it. */
export async function lintScript(script: Script, schema: KnownSchema, target: Target): Promise<ScriptReport> {
  let source: string;
  let ways: Awaited<ReturnType<typeof recordWays>>;
  try {
    source = readScriptFile(script.file);
    ways = await recordWays(script, target);
  } catch (error) {
    schema.forget();
    return {
      findings: [{ ...invalidScript(error, { file: script.file, line: 1 }, true), script: script.id }],
      accepted: [],
    };
  }

  const files = new Map([[script.file, source]]);
  for (const { origin, ...operation } of ways.flatMap((way) => way.operations)) {
    if (origin && !files.has(origin.file)) files.set(origin.file, readScriptFile(origin.file));
    if (operation.kind === 'execute' && operation.file !== undefined)
      files.set(operation.file, operation.sql);
  }
  const [main, ...others] = ways;
  const { reasons, mistakes } = readAcceptances(files);
  const reasonFor = ({ rule, warning }: Pick<Finding, 'rule' | 'warning'>): string | undefined => {
    // That warning is of an index or trigger that a rebuild loses by oversight.
    const isMeant =
      main.phase === 'after-deploy' &&
      afterDeployRules.includes(rule) &&
      !(warning && rule === 'drop-object');
    return reasons.get(rule) ?? (isMeant ? 'it runs after the deploy' : undefined);
  };
  const all = [
    ...others.flatMap((way) => reviewWay(way, script, files, schema.copy(), target)),
    ...reviewWay(main, script, files, schema, target),
    ...classNameWarnings(script, source, main.type?.name),
    ...(main.complete ? [] : [partlyChecked(script, main)]),
    ...mistakes,
  ].flatMap(({ beyond, ...each }) =>
    beyond && reasonFor(each) !== undefined
      ? [each, { file: each.file, line: each.line, ...beyond }]
      : [each],
  );

  const report: ScriptReport = { findings: [], accepted: [] };
  for (const finding of distinct(all, [...files.keys()])) {
    const { file, line, rule, message } = finding;
    const reason = reasonFor(finding);
    if (reason === undefined) report.findings.push({ script: script.id, ...finding });
    else report.accepted.push({ script: script.id, file, line, rule, message, reason });
  }
  return report;
}
